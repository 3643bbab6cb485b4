"""The main job in a browser: from a certificate and a real FID to a sealed report."""

import os
import re
from pathlib import Path

import pytest
from click.testing import CliRunner
from playwright.sync_api import expect

from apps.core import files
from apps.demo import assay, bench
from apps.measurements.models import Measurement
from qlims.cli.main import main
from tests.apps.measurements.test_results import QUICK
from tests.browser.test_spectrum import Canvas
from tests.laboratory import PASSWORD
from tests.tools import run_tool

EVIDENCE = {"name": "scan.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1.4 a scan"}


def field(page, label):
    return page.get_by_label(re.compile(f"^{re.escape(label)}", re.IGNORECASE)).first


def fill(page, values):
    for label, value in values.items():
        control = field(page, label)
        if control.evaluate("element => element.tagName") == "SELECT":
            option = control.locator("option", has_text=re.compile(f"(^|\\d ){value}")).first
            control.select_option(option.get_attribute("value"))
        elif control.get_attribute("type") == "file":
            control.set_input_files(value)
        else:
            control.fill(value)


def press(page, name, role="button"):
    if folder := os.environ.get("QLIMS_SCREENSHOTS"):
        count = len(list(Path(folder).iterdir()))
        page.screenshot(path=f"{folder}/{count:02}-{name}.png", full_page=True)
    page.get_by_role(role, name=name).first.click()


def follow(page, *links):
    for name in links:
        press(page, name, "link")


def refused(page, message):
    press(page, page.locator(".form-end button").inner_text())
    expect(page.locator(".error, [role=alert]")).to_have_text([re.compile(message)])


def signed_in(page_of, person):
    page = page_of()
    page.set_default_timeout(90_000)
    page.goto("/")
    fill(page, {"Username": person.username, "Password": PASSWORD})
    press(page, "Sign in")
    return page


def register_standard_and_sample(page):
    follow(page, "Lots", "New lot")
    fill(page, {"Compound": "Benzoic acid", "Lot code": "BA-7", "Certified purity": "150"})
    fill(page, {"Expanded uncertainty": "0,04 %", "Certificate file": EVIDENCE})
    refused(page, "at most 100 %, not 150 %")
    expect(field(page, "Expanded uncertainty")).to_have_value("0,04 %")
    fill(page, {"Certified purity": "99,98"})
    press(page, "Save")
    expect(page.get_by_role("link", name="scan.pdf")).to_be_visible()

    follow(page, "Compounds", "New compound")
    fill(page, {"Name": "Ethylene carbonate", "Formula": "C3H4O3", "Density": "1.32"})
    press(page, "Save")
    follow(page, "Samples", "New sample")
    fill(page, {"Name": "Batch 12", "Main analyte": "Ethylene carbonate", "Lower limit": "98 %"})
    press(page, "Save")


def weigh_and_upload(page, folder, no_data):
    follow(page, "New preparation")
    fill(
        page,
        {"Lot of the standard": "Benzoic acid", "Balance": "Microbalance", "Solvent": "DMSO-d6"},
    )
    # The masses of this run are unpublished; these two make its molar ratio of 0.738 a 99.0 %.
    fill(page, {"Mass of sample": "0", "Mass of standard": "20,0000 mg"})
    fill(page, {"Printout for the sample": EVIDENCE})
    refused(page, "more than zero")
    fill(page, {"Mass of sample": "0.010747 g"})
    press(page, "Save")

    follow(page, "Upload spectra")
    fill(page, {"Data": no_data})
    refused(page, "holds no NMR data set")
    fill(page, {"Data": folder})
    press(page, "Upload spectra")


def mark(page):
    canvas = Canvas(page)
    rows = page.get_by_role("table", name="Signals").locator("tbody tr")
    canvas.drag(8.20, 7.25)
    canvas.drag(4.78, 4.18)
    for row, compound, nuclei in ((0, "Benzoic acid", "5"), (1, "Ethylene carbonate", "4")):
        rows.nth(row).get_by_label("Compound").select_option(label=compound)
        rows.nth(row).get_by_label("Nuclei").fill(nuclei)
    press(page, "Calculate")


def test_from_a_real_fid_to_a_sealed_report(page_of, analyst, qa, auditor, shared, tmp_path):
    bench.balance(analyst)
    (tmp_path / "holiday").mkdir()
    (tmp_path / "holiday" / "notes.txt").write_text("No spectrum here.")
    (tmp_path / "holiday" / "beach.jpg").write_bytes(b"\xff\xd8")
    page = signed_in(page_of, analyst)
    register_standard_and_sample(page)
    weigh_and_upload(page, shared / "spectra/varian/ethylene-carbonate.fid", tmp_path / "holiday")
    mark(page)
    shown = page.locator(".answer-value span").first.inner_text()
    assert float(shown.split()[0]) == pytest.approx(99.0, rel=0.01)
    expect(page.get_by_role("heading", name="Uncertainty budget")).to_be_visible()
    expect(page.get_by_text("taken on 2022-01-28, before its preparation")).to_be_visible()
    follow(page, "Submit to QA")
    press(page, "Submit to QA")
    expect(page.get_by_role("link", name="Review")).to_have_count(0)
    number = Measurement.objects.get().number
    assert page.goto(f"/reviews/{number}/").status == 403

    page = signed_in(page_of, qa)
    follow(page, "QA inbox", number)
    fill(page, {"Password": PASSWORD})
    press(page, "Approve and sign")
    page.goto(Measurement.objects.get(state="approved").get_absolute_url())
    follow(page, "Report REP-")
    pdf = page.request.get(
        page.get_by_role("link", name="Open the PDF").get_attribute("href")
    ).body()

    report = tmp_path / "report.pdf"
    altered = pdf[:500] + bytes([pdf[500] ^ 1]) + pdf[501:]
    for content, status in ((altered, 1), (pdf + b"\n", 1), (pdf, 0)):
        report.write_bytes(content)
        assert CliRunner().invoke(main, ["verify", str(report)]).exit_code == status
    assert "Signature is Valid" in run_tool("pdfsig", report)
    text = run_tool("pdftotext", "-layout", report, "-")
    assert shown in text and "Comparison with the gravimetric value" in text

    page = signed_in(page_of, auditor)
    follow(page, "Results", number, "History")
    expect(page.get_by_role("main")).to_contain_text(
        re.compile("Analyst.*QA|QA.*Analyst", re.DOTALL)
    )


def test_with_a_method_and_a_lot_a_result_takes_three_forms(page_of, analyst, tmp_path):
    assay.method(analyst)
    bench.lot(analyst)
    bench.balance(analyst)
    for name, digest in assay.spectrum(
        0.99 / 89.093, 0.9994 / 116.072, 1, **QUICK
    ).manifest.items():
        (tmp_path / "10" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "10" / name).write_bytes(files.load(digest))
    page, sent = page_of(analyst), []
    page.on("request", lambda request: request.method == "POST" and sent.append(request.url))

    page.goto("/")
    follow(page, "New sample")
    fill(page, {"Name": "Batch 13", "Main analyte": "L-Alanine"})
    press(page, "Save")
    follow(page, "New preparation")
    fill(page, {"Lot of the standard": "Maleic acid", "Balance": "Microbalance"})
    fill(page, {"Mass of sample": "10", "Mass of standard": "10"})
    press(page, "Save")
    follow(page, "Upload spectra")
    fill(page, {"Data": tmp_path / "10", "Method": "L-Alanine"})
    press(page, "Upload spectra")
    shown = page.locator(".answer-value span").inner_text()
    assert float(shown.split()[0]) == pytest.approx(99.0, abs=0.2)
    assert len(sent) == 3
