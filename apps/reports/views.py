"""Drafts, archives, the check of a PDF, and the letterhead."""

import tempfile

from django.conf import settings
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from apps.audit.trail import note
from apps.core import display
from apps.core.access import actor_of, requires
from apps.core.views.detail import record_or_404
from apps.core.views.downloads import file_response
from apps.core.views.editing import bound, form_page
from apps.reports import services
from apps.reports.archive import write_archive
from apps.reports.contents import REPORTABLE, document
from apps.reports.forms import CheckForm, LetterheadForm
from apps.reports.models import Letterhead, Report
from apps.reviews.models import Reviewed
from qlims.blocks import Block, Facts, Section, Text


@requires("read")
def draft(request: HttpRequest, number: str) -> FileResponse:
    from qlims.pdf import render as render_pdf

    record = record_or_404(number)
    if not isinstance(record, Reviewed) or type(record) not in REPORTABLE:
        raise Http404
    return file_response(f"{record.number}-draft.pdf", render_pdf(document(record)))


@requires("read")
def archive(request: HttpRequest, pk: int) -> FileResponse:
    report = get_object_or_404(Report, pk=pk)
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    write_archive(report, file)
    note(actor_of(request), "Exported an archive", record=report)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=f"{report.number}.zip")


@requires("read")
def certificate(request: HttpRequest) -> FileResponse:
    """Every certificate that this installation has sealed with, for `qlims verify --trust`."""
    from cryptography.hazmat.primitives.serialization import Encoding

    from qlims.sealing import certificate_path, trusted_certificates

    certificate_path(settings.HOME)
    every = (one.public_bytes(Encoding.PEM) for one in trusted_certificates(settings.HOME))
    return file_response("qlims-seal.pem", b"".join(every))


@requires("read")
def check(request: HttpRequest) -> HttpResponse:
    form = CheckForm(**bound(request))
    found = [Section("Outcome", _outcome(form.cleaned_data["pdf"]))] if form.is_valid() else []
    context = {
        "title": "Check a report",
        "purpose": "Is a PDF unchanged, was it sealed here, and does it still stand?",
        "sections": found,
        "form": form,
        "submit": "Check",
        "back": reverse("report-list"),
    }
    return render(request, "core/form.html", context)


def _outcome(found: services.Examination) -> list[Block]:
    blocks: list[Block] = [Text(found.verdict.message, "good" if found.verdict else "bad")]
    if found.report:
        reports = [("Report", found.report), ("Replaced by", found.report.replaced_by)]
        links = Facts([(label, display.link(report)) for label, report in reports if report])
        return [*blocks, services.standing(found.report)[1], links]
    return [*blocks, Text("No report on record here has these bytes.", "warning")]


@requires("administer")
def letterhead(request: HttpRequest) -> HttpResponse:
    form = LetterheadForm(**bound(request), instance=Letterhead.current())
    return form_page(
        request,
        form,
        lambda: services.set_letterhead(actor_of(request), form.instance),
        title="Letterhead",
        purpose="How the laboratory appears on its reports. Those already issued stay as they are.",
        back=reverse("home"),
        done="The letterhead is saved.",
    )
