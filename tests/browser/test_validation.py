"""A real dilution series, from its upload to a sealed validation report."""

import re

import pypdfium2
import pytest
from playwright.sync_api import expect

from apps.calibrations.models import Calibration
from apps.core.services import create_record
from apps.demo import bench
from apps.methods.models import Method, MethodSignal
from apps.reports.services import examine
from tests.browser.test_review import press
from tests.laboratory import PASSWORD


def pass_review(author, reviewer):
    """Submit the record that the author has open, and approve it from the inbox."""
    url = author.url
    press(author, "Submit to QA")
    press(author, "Submit to QA")
    reviewer.goto(url)
    press(reviewer, "Review")
    if reviewer.get_by_label("Justification").count():
        reviewer.get_by_label("Justification").fill("Accepted as a study of linearity alone.")
    reviewer.get_by_label("Password").fill(PASSWORD)
    reviewer.keyboard.press("Enter")
    expect(reviewer.get_by_role("heading", level=1)).to_contain_text("Approved", timeout=60_000)
    author.goto(url)


def test_a_dilution_series_passes_linearity_and_lacks_replicates(page_of, analyst, qa, shared):
    alanine = bench.compound(analyst, "L-Alanine", "C3H7NO2")
    signal = MethodSignal(compound=alanine, from_ppm=1.49, to_ppm=1.61, nuclei=3)
    draft = Method(name="Alanine", kind="external-calibration", measurand="concentration")
    method = create_record(analyst, draft, signals=[signal])
    author, reviewer = page_of(analyst), page_of(qa)

    author.goto(method.get_absolute_url())
    press(author, "New validation protocol")
    author.get_by_label("Name", exact=True).fill("Alanine, 0.2 to 1 mM")
    press(author, "Save")
    pass_review(author, reviewer)
    protocol_url = author.url

    author.goto(method.get_absolute_url())
    press(author, "New calibration")
    author.get_by_label("Name", exact=True).fill("Dilution series")
    author.locator("[webkitdirectory]").set_input_files(shared / "spectra/bruker/dilution")
    press(author, "Save")
    expect(author.get_by_role("alert")).to_contain_text(re.compile(r"dilution/2 \(.*0\.8 mM"))
    author.get_by_label("Levels", exact=True).fill("1.0 mM\n0,8\n0.6\n400 µM\n0.2")
    author.get_by_role("button", name="Save").click(timeout=60_000)
    expect(author.locator(".js-plotly-plot").first).to_be_visible(timeout=30_000)
    pass_review(author, reviewer)
    calibration = Calibration.objects.get()
    curve = calibration.fitted[0]
    found = [curve.response.find_x(one["y"]) for one in curve.readings]
    assert found == pytest.approx([1.0, 0.8, 0.6, 0.4, 0.2], abs=0.025)

    author.goto(protocol_url)
    press(author, "New validation study")
    author.get_by_label("Calibration").select_option(str(calibration.pk))
    press(author, "Save")
    expect(author.get_by_role("row", name=re.compile("^Linearity"))).to_contain_text("Pass")
    for name in ("Accuracy", "Repeatability", "Intermediate precision"):
        row = author.get_by_role("row", name=re.compile(f"^{name}"))
        expect(row).to_contain_text("lacks replicates")
    pass_review(author, reviewer)

    author.get_by_role("link", name=re.compile("^Report REP-")).click()
    link = author.get_by_role("link", name="Open the PDF").get_attribute("href")
    pdf = author.request.get(link).body()
    examination = examine(pdf)
    assert examination.verdict
    assert examination.report.name.startswith("Validation report")
    pages = (page.get_textpage().get_text_bounded() for page in pypdfium2.PdfDocument(pdf))
    text = " ".join(" ".join(pages).split())
    assert "Not validated: data are missing" in text
    assert re.search(r"Linearity Pass .*Accuracy Data missing It lacks replicates", text)
    assert "Repeatability Data missing It lacks replicates" in text
