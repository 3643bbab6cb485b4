import io
import json
import zipfile

import pytest
from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from apps.accounts.credentials import confirm
from apps.core.services import change_record
from apps.demo import assay, bench
from apps.reports.models import Letterhead, Report
from apps.reports.services import pdf_of, report_of, set_letterhead
from apps.reviews import workflow
from qlims.errors import InputError
from qlims.sealing import trusted_certificates, verify_pdf
from qlims.sealing.files import verify_file
from tests.apps.measurements.test_results import QUICK
from tests.laboratory import PASSWORD
from tests.tools import run_tool


@pytest.fixture
def draft(analyst, administrator):
    set_letterhead(administrator, Letterhead(pk=1, name="Test laboratory", address="1 Test Road"))
    alanine = assay.alanine(analyst)
    sample = bench.sample(
        analyst, "Batch <b>&7", alanine, customer="Customer Ω", lower_limit="98 %"
    )
    return assay.measurement(analyst, sample, **QUICK)


@pytest.fixture
def report(draft, staff):
    return report_of(staff.approve(draft))


def text_of(pdf, folder):
    (folder / "report.pdf").write_bytes(pdf)
    return " ".join(run_tool("pdftotext", "-layout", folder / "report.pdf", "-").split())


def check(client, pdf):
    return client.post("/api/v1/reports/check/", {"pdf": SimpleUploadedFile("r.pdf", pdf)}).json()


def test_approval_issues_a_sealed_report_with_all_that_a_report_needs(report, tmp_path):
    result, pdf = report.subject.results.get(), pdf_of(report)
    text = text_of(pdf, tmp_path)
    for needed in (
        *("Certificate of analysis", "Test laboratory", "1 Test Road", report.number),
        *("Customer Ω", "Batch <b>&7", assay.METHOD, "Received", "Work done", "Issued"),
        *(str(result), "Conforms", "Simple acceptance", "gravimetric value", "Departures"),
        *("apply only to the items tested", "Data from outside", "Approved QA", "SIMULATED"),
    ):
        assert needed in text
    verdict = verify_pdf(pdf, trusted_certificates(settings.HOME))
    assert verdict.data["computed"]["results"][0]["value"] == result.value
    assert "Signature is Valid" in run_tool("pdfsig", tmp_path / "report.pdf")


def test_a_draft_says_so_and_has_no_seal(draft, analyst, client_of, tmp_path):
    client = client_of(analyst)
    pdf = client.get(f"/records/{draft.number}/draft.pdf").getvalue()
    assert "DRAFT" in text_of(pdf, tmp_path)
    assert not check(client, pdf)["valid"]
    assert not Report.objects.exists()


def test_without_a_seal_there_is_no_approval(draft, staff, monkeypatch):
    def refuse(*_):
        raise InputError("The time-stamp server does not answer.")

    monkeypatch.setattr("qlims.sealing.seal_pdf", refuse, raising=False)
    with pytest.raises(InputError, match="time-stamp"):
        staff.approve(draft)
    draft.refresh_from_db()
    assert (draft.state, Report.objects.count()) == ("submitted", 0)


def test_an_amendment_has_its_own_number_and_leaves_the_old_bytes(
    report, staff, client_of, tmp_path
):
    old, client = pdf_of(report), client_of(staff.qa)
    assert check(client, old)["standing"] == "current"
    revision = workflow.revise(staff.analyst, report.subject, "The customer asked for a remark")
    revision.remarks = "Dried before weighing."
    change_record(staff.analyst, revision, "Remark added")
    amended = report_of(staff.approve(revision))

    text = text_of(pdf_of(amended), tmp_path)
    assert f"replaces {report.number}" in text and "The customer asked for a remark" in text
    assert pdf_of(Report.objects.get(pk=report.pk)) == old
    assert (check(client, old)["valid"], check(client, old)["standing"]) == (True, "superseded")
    page = client.post("/reports/check/", {"pdf": SimpleUploadedFile("r.pdf", old)})
    assert f"superseded by {amended.number}" in page.text
    assert not check(client, old + b"\n")["valid"]


def test_a_withdrawn_lot_puts_the_report_in_doubt(report, qa, client_of):
    lot = report.subject.evaluations[0].preparation.lot
    workflow.withdraw(qa, lot, confirmation=confirm(qa, PASSWORD), comment="Recalled")
    assert check(client_of(qa), pdf_of(report))["standing"] == "in doubt"


def test_the_archive_verifies_alone_and_names_what_was_changed(
    report, auditor, client_of, tmp_path
):
    whole = zipfile.ZipFile(
        io.BytesIO(client_of(auditor).get(f"/reports/{report.pk}/archive/").getvalue())
    )
    members = {name: whole.read(name) for name in whole.namelist()}
    fid = next(name for name in members if name.endswith("/fid"))
    assert f"signatures/{report.subject_number}-approved.p7s" in members
    assert any(name.endswith("certificate.pdf") for name in members)
    assert {json.loads(line)["actor_name"] for line in members["trail.jsonl"].splitlines()} >= {
        "QA"
    }

    def verdict(content):
        with zipfile.ZipFile(tmp_path / "archive.zip", "w") as archive:
            for name, data in content.items():
                archive.writestr(name, data)
        return verify_file(tmp_path / "archive.zip", trusted_certificates(settings.HOME))

    assert verdict(members)
    assert verdict(members | {fid: members[fid][::-1]}).message == f"{fid} has been altered."
    assert verdict(members | {"extra.txt": b"x"}).message == "extra.txt was added."
    assert verdict({k: v for k, v in members.items() if k != fid}).message == f"{fid} is missing."
    assert not verdict(members | {"manifest.json": members["manifest.json"] + b" "})


def test_the_letterhead_takes_a_picture_as_its_logo_and_nothing_else(administrator, client_of):
    client, fields = client_of(administrator), {"name": "Test laboratory", "paper": "Letter"}
    refused = client.post("/letterhead/", fields | {"logo": SimpleUploadedFile("l.png", b"no")})
    assert "must be a PNG or JPEG" in refused.text
    picture = io.BytesIO()
    Image.new("RGB", (8, 8)).save(picture, "PNG")
    client.post("/letterhead/", fields | {"logo": SimpleUploadedFile("l.png", picture.getvalue())})
    stored = client.get("/api/v1/letterhead/").json()
    assert stored["paper"] == "Letter" and stored["logo"].endswith("/l.png")
