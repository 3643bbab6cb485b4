"""A run's live part, export and replay, and matching the inbox again."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.cache import never_cache

from apps.core.access import actor_of, requires
from apps.core.export import FORMATS, table_response
from apps.core.forms.base import Form
from apps.core.views.detail import heading_context
from apps.core.views.editing import bound, form_page
from apps.measurements.views import of_type
from apps.monitoring.intake.services import match_waiting
from apps.monitoring.models import Run
from apps.monitoring.replay import replay_run
from apps.monitoring.runs import data
from apps.monitoring.runs.pages import run_sections
from qlims.blocks import Section, Text
from qlims.errors import InputError

REPLAYED = 25


@requires("read")
@never_cache
def live(request: HttpRequest, pk: int) -> HttpResponse:
    """The run's sections; or nothing, if it still has as many scans as were `seen`."""
    run = get_object_or_404(Run, pk=pk)
    headers = {"X-Scans": str(run.scans.count()), "X-Version": str(run.version)}
    if request.GET.get("seen") == headers["X-Scans"]:
        return HttpResponse(status=204, headers=headers)
    response = render(request, "core/sections.html", {"sections": run_sections(run)})
    for name, value in headers.items():
        response[name] = value
    return response


@requires("read")
def export(request: HttpRequest, pk: int) -> HttpResponseBase:
    run, file_format = get_object_or_404(Run, pk=pk), request.GET.get("format", "csv")
    if file_format not in FORMATS:
        raise InputError(f"The format is {' or '.join(FORMATS)}.")
    return table_response(run.number, file_format, *data.table(run))


@requires("read")
def replay_page(request: HttpRequest, number: str) -> HttpResponse:
    run = of_type(number, Run)
    if run.is_stale:
        text = Text("Its records were edited since. Evaluate it again first.", "warning")
    else:
        found = replay_run(run, REPLAYED)
        text = Text(found.message, "good" if found.outcome == "identical" else "bad")
    hint = Text(f"This page tries up to {REPLAYED} scans; “qlims audit replay” tries them all.")
    sections = [Section("Computed again from the raw files", [text, hint])]
    return render(request, "core/record.html", {**heading_context(run), "sections": sections})


@requires("record")
def match_again(request: HttpRequest) -> HttpResponse:
    def work() -> None:
        messages.success(request, f"Data sets placed: {match_waiting(actor_of(request))}.")

    return form_page(
        request,
        Form(**bound(request)),
        work,
        title="Match the inbox again",
        back=reverse("arrival-list"),
        submit="Match again",
        purpose="For data that came before their run or preparation. Up to 200 at a time.",
    )
