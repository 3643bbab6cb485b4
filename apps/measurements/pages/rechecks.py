"""Monte Carlo and replay as they are shown, from JSON, so that a job can keep them."""

from itertools import pairwise
from typing import Any

from apps.core import display
from apps.core.numbers import find_records
from apps.measurements.calculation import mean_model
from apps.measurements.models import Measurement, Result
from qlims.analysis.metrology.montecarlo import monte_carlo
from qlims.analysis.metrology.rounding import format_significant, round_result
from qlims.blocks import Badge, Cell, Facts, Plot, Section, Series, Span, Table, Text, Tone

STALE = "Its records were edited after it was calculated. Recalculate it first."
_OUTCOMES: dict[str, tuple[str, Tone]] = {
    "identical": ("Identical", "good"),
    "algorithm-changed": ("Different, because the algorithm has changed", "warning"),
    "different": ("Different, with no known cause", "bad"),
}
_OF_TRIALS = ("value", "u", "low", "high", "trials", "first_order_holds", "distance")


def simulate(measurement: Measurement, result: Result) -> dict[str, Any]:
    run = monte_carlo(mean_model(measurement, result.target))
    return {
        "analyte": result.label,
        "unit": result.unit,
        **{name: getattr(run, name) for name in _OF_TRIALS},
        "first_order": {"value": run.first_order.value, "U": run.first_order.U},
        "histogram": {"edges": run.edges, "counts": run.counts},
    }


def monte_carlo_section(run: dict[str, Any]) -> Section:
    value, expanded, unit = run["first_order"]["value"], run["first_order"]["U"], run["unit"]

    def interval(low: float, high: float) -> str:
        start, end = (round_result(each, expanded)[0] for each in (low, high))
        return f"{start:f} to {end:f} {unit}"

    gap = f"{format_significant(run['distance'], 2)} {unit}"
    verdict = (
        Text(f"First order holds: the ends of the two intervals lie within {gap}.", "good")
        if run["first_order_holds"]
        else Text(
            f"First order does not hold: an end is off by {gap}. Quote the trials' interval.",
            "warning",
        )
    )
    low, high = value - expanded, value + expanded
    facts = Facts(
        [
            ("95 % interval, first order", interval(low, high)),
            ("Shortest 95 % interval of the trials", interval(run["low"], run["high"])),
            ("Trials (JCGM 101)", f"{run['trials']:,}".replace(",", "\u202f")),
        ]
    )
    middles = [(left + right) / 2 for left, right in pairwise(run["histogram"]["edges"])]
    histogram = Series("", middles, run["histogram"]["counts"], "bars")
    plot = Plot(
        f"{run['analyte']} ({unit})", "Trials", [histogram], [Span(low, high, "First order")]
    )
    return Section(run["analyte"], [verdict, facts, plot])


def replay_section(measurement: Measurement, found: dict[str, Any]) -> Section:
    heading, tone = _OUTCOMES[found["outcome"]]
    how = Text(
        "qLIMS read the raw files again, checked them against their hashes, found the "
        "areas anew and repeated the calculation. Nothing was overwritten."
    )
    facts = display.facts(measurement, "software", "algorithm")
    return Section("Replay", [Text(f"{heading}. {found['message']}", tone), how, facts])


def tally_text(tally: dict[str, Any]) -> Text:
    """The verdict on a replay of everything."""
    total, differing, changed = tally["results"], tally["differing"], tally["algorithm_changed"]
    if not total:
        return Text("There was no result to replay.")
    text = f"Results replayed: {total:,}. Identical: {total - differing - changed:,}."
    if changed:
        text += f" Different because the algorithm has changed: {changed:,}."
    if differing:
        text += f" Different with no known cause: {differing:,}."
    return Text(text, "bad" if differing else "warning" if changed else "good")


def tally_section(tally: dict[str, Any]) -> Section:
    records = find_records(found["number"] for found in tally["findings"])
    rows: list[list[Cell]] = [
        [display.link(records[one["number"]]), Badge(*_OUTCOMES[one["outcome"]]), one["message"]]
        for one in tally["findings"]
    ]
    listing = [Table(["Result", "Outcome", "Detail"], rows)] if rows else []
    return Section("Replay", [tally_text(tally), *listing])
