"""The further pages of a result: Monte Carlo, replay, and the effect of a corrected lot."""

from itertools import pairwise
from typing import TypeVar

from django.core.paginator import Page, Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from apps.core import display
from apps.core.access import requires
from apps.core.lineage import dependants
from apps.core.models import Record
from apps.core.numbers import find_records
from apps.core.views.detail import heading_context, record_or_404
from apps.measurements.calculation import mean_model
from apps.measurements.impact import Effect, effects
from apps.measurements.models import Measurement, Result, verdict_badge
from apps.measurements.replay import replay
from apps.standards.models import Lot
from qlims.analysis.metrology.montecarlo import MonteCarlo, monte_carlo
from qlims.analysis.metrology.rounding import format_significant, round_result
from qlims.blocks import Badge, Cell, Facts, Plot, Section, Series, Span, Table, Text, Tone

R = TypeVar("R", bound=Record)

EFFECTS_PER_PAGE = 25
_OUTCOMES: dict[str, tuple[str, Tone]] = {
    "identical": ("Identical", "good"),
    "algorithm-changed": ("Different, because the algorithm has changed", "warning"),
    "different": ("Different, with no known cause", "bad"),
}


def of_type(number: str, model: type[R]) -> R:
    record = record_or_404(number)
    if not isinstance(record, model):
        raise Http404
    return record


def simulate(measurement: Measurement) -> list[tuple[Result, MonteCarlo]]:
    return [
        (result, monte_carlo(mean_model(measurement, result.target)))
        for result in measurement.results.select_related("compound")
    ]


@requires("read")
def monte_carlo_page(request: HttpRequest, number: str) -> HttpResponse:
    measurement = of_type(number, Measurement)
    sections = [_monte_carlo_section(*pair) for pair in simulate(measurement)]
    return render(
        request, "core/record.html", {**heading_context(measurement), "sections": sections}
    )


def _monte_carlo_section(result: Result, run: MonteCarlo) -> Section:
    first = run.first_order

    def interval(low: float, high: float) -> str:
        start, end = (round_result(each, first.U)[0] for each in (low, high))
        return f"{start:f} to {end:f} {result.unit}"

    gap = f"{format_significant(run.distance, 2)} {result.unit}"
    verdict = (
        Text(f"First order holds: the ends of the two intervals lie within {gap}.", "good")
        if run.first_order_holds
        else Text(
            f"First order does not hold: an end is off by {gap}. Quote the trials' interval.",
            "warning",
        )
    )
    low, high = first.value - first.U, first.value + first.U
    facts = Facts(
        [
            ("95 % interval, first order", interval(low, high)),
            ("Shortest 95 % interval of the trials", interval(run.low, run.high)),
            ("Trials (JCGM 101)", f"{run.trials:,}".replace(",", "\u202f")),
        ]
    )
    middles = [(left + right) / 2 for left, right in pairwise(run.edges)]
    histogram = Series("", middles, run.counts, "bars")
    plot = Plot(
        f"{result.label} ({result.unit})", "Trials", [histogram], [Span(low, high, "First order")]
    )
    return Section(result.label, [verdict, facts, plot])


@requires("read")
def replay_page(request: HttpRequest, number: str) -> HttpResponse:
    measurement = of_type(number, Measurement)
    if measurement.is_stale:
        verdict = Text(
            "Its records were edited after it was calculated. Recalculate it first.", "warning"
        )
    else:
        found = replay(measurement)
        heading, tone = _OUTCOMES[found.outcome]
        verdict = Text(f"{heading}. {found.message}", tone)
    how = Text(
        "qLIMS has just read the raw files again, checked them against their hashes, found the "
        "areas anew and repeated the calculation. Nothing was overwritten."
    )
    sections = [
        Section("Replay", [verdict, how, display.facts(measurement, "software", "algorithm")])
    ]
    return render(
        request, "core/record.html", {**heading_context(measurement), "sections": sections}
    )


def effects_of(lot: Lot, page_number: str | None) -> tuple[Page[str], list[Effect]]:
    """A page of the results that rest on the lot which this one corrects."""
    old = lot.supersedes
    if not isinstance(old, Lot):
        raise Http404
    numbers = dependants(old).filter(record__startswith=f"{Measurement.prefix}-")
    page = Paginator(numbers, EFFECTS_PER_PAGE).get_page(page_number)
    found = (one for one in find_records(page).values() if isinstance(one, Measurement))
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
        f"Results that rest on {lot.supersedes}: {page.paginator.count}. None is changed here."
    )
    sections = [Section("Effect on results", [intro, Table(headings, rows, [2, 3])])]
    context = {**heading_context(lot), "sections": sections, "page": page}
    return render(request, "core/record.html", context)
