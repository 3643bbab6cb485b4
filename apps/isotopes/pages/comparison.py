"""Two profiles side by side."""

from apps.core import display
from apps.isotopes.grounds import profile_of
from apps.isotopes.models import Comparison
from apps.isotopes.pages.profile import axis_label
from qlims.analysis.assays.isotopes.basis import MEANINGS
from qlims.analysis.metrology.budget import Estimate
from qlims.analysis.metrology.rounding import format_result
from qlims.blocks import Badge, Cell, Plot, Section, Series, Table, Text
from qlims.errors import InputError

_CONVENTIONS = (
    "From A to B. Biology has α = R(A)/R(B) and Δ = α − 1. Geoscience inverts α, and has ε = α − 1."
)


def _shown(estimate: Estimate) -> str:
    return format_result(estimate.value, estimate.U)


def comparison_sections(comparison: Comparison) -> list[Section]:
    facts = display.facts(comparison, "start", "end")
    try:
        found = comparison.differences()
    except InputError as error:
        return [Section("Differences", [Text(str(error), "bad"), facts])]
    a, b = profile_of(comparison.start), profile_of(comparison.end)
    rows: list[list[Cell]] = [
        [
            one.name,
            *map(_shown, (a.sites[one.name], b.sites[one.name], one.difference)),
            Badge("Differs", "warning") if abs(one.difference.value) > one.difference.U else "",
        ]
        for one in found
    ]
    label, names = axis_label(a.basis), [one.name for one in found]
    gaps = [one.difference for one in found]
    series = [
        Series("", names, [0.0] * len(names), "dashed", colour=7),
        Series("B − A ± U", names, [g.value for g in gaps], y_error=[g.U for g in gaps], colour=0),
    ]
    note = f"{label}, each ± U for 95 %; what both share cancels. {MEANINGS[a.basis.kind]}"
    table = Table(["Site", "A", "B", "B − A", ""], rows, range(1, 4))
    plot = Plot("Site", f"Difference in {label}", series)
    sections = [Section("Differences", [plot, table, Text(note), facts])]
    factors = [
        [one.name, *map(_shown, vars(one.fractionation).values())]
        for one in found
        if one.fractionation
    ]
    if factors:
        headings = ["Site", "α, biology", "Δ, biology (‰)", "α, geoscience", "ε, geoscience (‰)"]
        table = Table(headings, factors, range(1, 5))
        sections.append(Section("Fractionation", [table, Text(_CONVENTIONS)]))
    return sections
