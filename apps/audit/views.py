"""A record's history, the whole trail, and its verification."""

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_POST

from apps.audit import listing
from apps.audit.chain import link_pending
from apps.audit.checkpoints import make_checkpoint
from apps.audit.forms import MomentForm, TrailFilters, VerifyForm
from apps.audit.history import former_sections
from apps.audit.models import Event, Verification
from apps.audit.paging import page_of
from apps.audit.tasks import start_verification
from apps.audit.trail import note
from apps.core.access import actor_of, requires
from apps.core.export import table_response
from apps.core.views.detail import heading_context, record_or_404
from apps.core.views.editing import bound

RECENT = 10


@requires("read")
def history(request: HttpRequest, number: str) -> HttpResponse:
    record, form = record_or_404(number), MomentForm(request.GET)
    events = Event.objects.filter(record=record.number).order_by("-id")
    context = heading_context(record) | {"form": form}
    if moment := form.is_valid() and form.cleaned_data["on"]:
        events = events.filter(at__lte=moment)
        context |= {"moment": moment, "sections": former_sections(record, moment, listing.people())}
    page = page_of(events, request.GET.get("page"))
    context |= {"page": page, "lines": listing.lines(page.rows)}
    return render(request, "audit/history.html", context)


@requires("audit")
def trail(request: HttpRequest) -> HttpResponseBase:
    filters = TrailFilters(request.GET)
    events = filters.events()
    if request.GET.get("export") == "csv" and filters.is_valid():
        chosen = {name: str(value) for name, value in filters.cleaned_data.items() if value}
        note(actor_of(request), "Audit trail exported", **chosen)
        link_pending()
        headings = list(listing.EXPORTED.values())
        return table_response("audit-trail", "csv", headings, listing.export_rows(events))
    page = page_of(events, request.GET.get("page"))
    context = {"filters": filters, "page": page, "lines": listing.lines(page.rows)}
    return render(request, "audit/trail.html", context)


@requires("audit")
def verifications(request: HttpRequest) -> HttpResponse:
    form = VerifyForm(**bound(request))
    if form.is_bound and form.is_valid():
        return redirect(start_verification(actor_of(request), **form.cleaned_data))
    runs = Verification.objects.select_related("started_by").defer("faults").order_by("-pk")
    context = {"form": form, "runs": runs[:RECENT]}
    return render(request, "audit/verify.html", context, status=400 if form.is_bound else 200)


@requires("audit")
def verification(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Verification, pk=pk)
    counts = [(name, f"{count:,}") for name, count in sorted(run.counts.items())]
    return render(request, "audit/verification.html", {"run": run, "counts": counts})


@requires("audit")
@require_POST
def checkpoint(request: HttpRequest) -> HttpResponse:
    made = make_checkpoint(actor_of(request))
    headers = {"Content-Disposition": str(content_disposition_header(True, made.file_name))}
    return HttpResponse(made.as_text(), content_type="application/json", headers=headers)
