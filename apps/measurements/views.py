"""The further pages of a result: Monte Carlo, replay, and the effect of a corrected lot."""

from typing import TypeVar

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from apps.core import display
from apps.core.access import actor_of, requires
from apps.core.jobs.views import start_page
from apps.core.lineage import dependants
from apps.core.models import Record
from apps.core.numbers import find_records
from apps.core.paging import RecordPage, page_number, record_page
from apps.core.views.detail import heading_context, record_or_404
from apps.measurements.impact import Effect, effects
from apps.measurements.models import Measurement, verdict_badge
from apps.measurements.pages.rechecks import STALE
from apps.measurements.tasks import MonteCarlo, Recheck, ReplayAll, ReplayOne, replay_everything
from apps.standards.models import Lot
from qlims.blocks import Badge, Cell, Section, Table, Text

R = TypeVar("R", bound=Record)

EFFECTS_PER_PAGE = 15


def of_type(number: str, model: type[R]) -> R:
    record = record_or_404(number)
    if not isinstance(record, model):
        raise Http404
    return record


@requires("read")
def monte_carlo_page(request: HttpRequest, number: str) -> HttpResponse:
    return _recheck_page(request, of_type(number, Measurement), MonteCarlo())


@requires("read")
def replay_page(request: HttpRequest, number: str) -> HttpResponse:
    return _recheck_page(request, of_type(number, Measurement), ReplayOne())


def _recheck_page(request: HttpRequest, measurement: Measurement, task: Recheck) -> HttpResponse:
    if request.method == "POST":
        return redirect(task.start(actor_of(request), measurement))
    context = heading_context(measurement)
    if measurement.is_stale:
        context["sections"] = [Section(task.label, [Text(STALE, "warning")])]
    elif task.takes_long(measurement):
        invitation = f"{task.label} takes a while for this result, so it runs in the background."
        return start_page(request, task, invitation, "Start", **context)
    else:
        context["sections"] = task.show(measurement, task.compute(measurement))
    return render(request, "core/record.html", context)


@requires("audit")
def replay_all_page(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        return redirect(replay_everything(actor_of(request)))
    invitation = (
        "Reads every raw file again, finds the areas anew and repeats each calculation. Nothing "
        "is overwritten, and the laboratory's daily work goes first."
    )
    purpose = "Shows whether the stored results still follow from their raw data."
    return start_page(
        request, ReplayAll(), invitation, "Replay everything", title="Replay", purpose=purpose
    )


def effects_of(lot: Lot, asked: str | None) -> tuple[RecordPage, list[Effect]]:
    """A page of the results that rest on the lot which this one corrects."""
    old = lot.supersedes
    if not isinstance(old, Lot):
        raise Http404
    numbers = dependants(old).filter(record__startswith=f"{Measurement.prefix}-")
    page = record_page(numbers, page_number(asked) or 1, EFFECTS_PER_PAGE)
    found = (one for one in find_records(page.records).values() if isinstance(one, Measurement))
    return page, effects(found, old, lot)


@requires("read")
def lot_effect_page(request: HttpRequest, number: str) -> HttpResponse:
    lot = of_type(number, Lot)
    page, found = effects_of(lot, request.GET.get("page"))
    rows: list[list[Cell]] = [
        [
            display.link(effect.old.measurement),
            effect.old.label,
            str(effect.old),
            str(effect.new),
            verdict_badge(effect.new.verdict) or "",
            Badge("Verdict changes", "bad") if effect.changes_verdict else "",
        ]
        for effect in found
    ]
    headings = ["Result", "Analyte", "As it stands", "With this revision", "New verdict", ""]
    intro = Text(
        f"Results that rest on {lot.supersedes}: {page.paginator['count']}. None is changed here."
    )
    sections = [Section("Effect on results", [intro, Table(headings, rows, [2, 3])])]
    context = {**heading_context(lot), "sections": sections, "page": page}
    return render(request, "core/record.html", context)
