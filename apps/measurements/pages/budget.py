"""A result's uncertainty budget."""

from apps.core.numbers import parse_number
from apps.core.registry import resources
from apps.measurements.models import Result
from qlims.analysis.metrology.budget import Component, Estimate
from qlims.analysis.metrology.rounding import format_result, format_significant
from qlims.blocks import Bar, Bars, Block, Cell, Link, Section, Table, Text

SMALLEST_SHARE_LISTED = 0.005
MOST_LISTED = 12

# What to do about a kind of source, by a word in its name.
_REMEDIES = {
    "area": "Take more scans, or shim better and keep the regions clear of other signals.",
    "weigh": "Weigh more, or use a finer balance.",
    "purity": "Use a standard whose purity is certified more tightly.",
    "relaxation": "Give each signal its measured T1 in the method, or lengthen the delay.",
    "repeatab": "Measure more replicates.",
    "volum": "Dose by mass, or use larger volumes.",
    "calibration": "Calibrate with more points around this value.",
    "stab": "Measure sooner after preparing.",
}


def budget_section(result: Result, named: bool = False) -> Section:
    title = f"Uncertainty budget of {result.label}" if named else "Uncertainty budget"
    return Section(title, budget_blocks(result.estimate, result.unit, detailed=True))


def budget_blocks(estimate: Estimate, unit: str, detailed: bool) -> list[Block]:
    """The shares by kind of source, what would help most and, if detailed, the sources."""
    if not estimate.u:
        return []
    shares = {group: share for group, share in estimate.group_shares.items() if share >= 0.0005}
    bars = Bars([Bar(group, share, f"{100 * share:.1f} %") for group, share in shares.items()])
    blocks: list[Block] = [bars, Text(_advice(estimate, unit))]
    return [*blocks, *_sources(estimate, unit)] if detailed else blocks


def _advice(estimate: Estimate, unit: str) -> str:
    group, share = next(iter(estimate.group_shares.items()))
    remedy = next((text for word, text in _REMEDIES.items() if word in group.lower()), "")
    now, then = (format_significant(estimate.U * f, 2) for f in (1, (1 - 0.75 * share) ** 0.5))
    return (
        f"Most would be gained on “{group}”, which is {100 * share:.0f} % of the variance: halving "
        f"it takes U from {now} to about {then} {unit}. {remedy}"
    ).strip()


def _sources(estimate: Estimate, unit: str) -> list[Block]:
    large = [part for part in estimate.components if estimate.share(part) >= SMALLEST_SHARE_LISTED]
    listed = large[:MOST_LISTED]
    rows: list[list[Cell]] = [
        [
            _source(part),
            format_result(part.input.value, part.input.u, part.input.unit),
            format_significant(part.contribution, 2),
            f"{100 * estimate.share(part):.1f} %",
        ]
        for part in listed
    ]
    if rest := estimate.components[len(listed) :]:
        together = Estimate.from_components(0.0, rest).u
        share = f"{100 * (together / estimate.u) ** 2:.1f} %"
        rows.append([f"{len(rest)} smaller sources", "", format_significant(together, 2), share])
    freedom = "unlimited" if estimate.dof > 1000 else f"{estimate.dof:.0f}"
    return [
        Table(["Source", "Value ± u", f"Contribution ({unit})", "Share"], rows, range(1, 4)),
        Text(
            f"Combined standard uncertainty: {format_significant(estimate.u, 2)} {unit}. "
            f"Effective degrees of freedom: {freedom}."
        ),
    ]


def _source(part: Component) -> Cell:
    """A source's name, which leads to the record that states it."""
    parsed = parse_number(part.input.key.partition(":")[0])
    if parsed is None:
        return part.input.name
    model, pk = parsed
    return Link(part.input.name, resources[model].url("detail", pk))
