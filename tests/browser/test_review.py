"""Return, correction and approval, and an auditor's walk back to a weighing."""

import re

from playwright.sync_api import expect

from apps.core.lineage import sources
from apps.demo import assay
from apps.equipment.models import Weighing
from apps.reviews import workflow
from tests.laboratory import PASSWORD


def press(page, name):
    page.get_by_role("link", name=name, exact=True).or_(
        page.get_by_role("button", name=name, exact=True)
    ).click()


def open_from_inbox(page, record):
    page.goto("/")
    page.get_by_role("navigation", name="Main").get_by_role("link", name="QA inbox").click()
    page.get_by_role("link", name=record.number).click()


def test_a_result_is_returned_corrected_approved_and_audited(page_of, analyst, qa, auditor):
    result = workflow.submit(analyst, assay.measurement(analyst))
    weighing = next(
        s for s in sources(result) if isinstance(s, Weighing) and "10." in str(s.reading)
    )
    author, reviewer, inspector = page_of(analyst), page_of(qa), page_of(auditor)

    open_from_inbox(reviewer, result)
    reviewer.get_by_label("What must be corrected").fill("The printout says 10.241 mg.")
    press(reviewer, "Return for correction")

    author.goto(result.get_absolute_url())
    expect(author.get_by_text(re.compile("Returned by QA.*10.241 mg"))).to_be_visible()
    author.goto(weighing.get_absolute_url())
    press(author, "Edit")
    author.locator("[name=reading]").fill("10.241 mg")
    author.get_by_label("Reason for the change").fill("Digits swapped")
    press(author, "Save")
    author.goto(result.get_absolute_url())
    for step in ("Recalculate", "Submit to QA"):
        press(author, step)
        press(author, step)

    open_from_inbox(reviewer, result)
    expect(reviewer.get_by_role("row", name="Digits swapped")).to_contain_text("10.214 mg")
    if reviewer.get_by_label("Justification").count():
        reviewer.get_by_label("Justification").fill("Simulated")
    reviewer.get_by_label("Password").fill(PASSWORD)
    reviewer.keyboard.press("Enter")
    expect(reviewer.get_by_role("heading", level=1)).to_contain_text("Approved", timeout=30_000)

    inspector.goto(f"/records/{result.number}/used-by/")
    inspector.get_by_role("link", name=re.compile("^REP-")).click()
    press(inspector, "Rests on")
    inspector.get_by_role("link", name=weighing.number).click()
    press(inspector, "History")
    change = inspector.get_by_role("row", name="Digits swapped")
    expect(change).to_contain_text(re.compile(r"Analyst.*10.214 mg → 10.241 mg", re.DOTALL))
    press(inspector, "Audit trail")
    press(inspector, "Verify")
    press(inspector, "Verify now")
    expect(inspector.get_by_role("heading", level=1)).to_contain_text("No fault", timeout=30_000)
