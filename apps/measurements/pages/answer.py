"""The results, their verdicts, and how they compare with what was weighed."""

from collections.abc import Sequence
from statistics import fmean

from apps.core import display
from apps.measurements.calculation import by_preparation
from apps.measurements.models import Measurement, Result, verdict_badge
from qlims.analysis.metrology.budget import Estimate, propagate
from qlims.analysis.metrology.comparison import normalised_error, recovery
from qlims.analysis.metrology.rounding import format_result
from qlims.blocks import Answer, Badge, Block, Cell, Plot, Section, Series, Table, Text

MAX_HEADLINES = 3


def answer_section(measurement: Measurement, results: Sequence[Result]) -> Section:
    blocks: list[Block] = []
    if headline := measurement.method.behaviour.headline(measurement):
        blocks += headline
    elif len(results) <= MAX_HEADLINES:
        blocks += [
            Answer(
                f"{measurement.quantity} of {result.label}",
                str(result),
                "" if result.qualifier else _coverage(result),
                verdict_badge(result.verdict),
            )
            for result in results
        ]
    else:
        rows: list[list[Cell]] = [
            [one.label, str(one), f"{one.k:.2f}", verdict_badge(one.verdict) or ""]
            for one in results
        ]
        blocks.append(
            Table(["Analyte", f"{measurement.quantity} ± U (95 %)", "k", ""], rows, [1, 2])
        )
    statuses = [check.status for check in measurement.checks()]
    blocks += _caution(statuses)
    judged = any(result.verdict for result in results)
    facts = display.facts(
        measurement,
        *("sample", "method", "calibration", "theoretical_amount"),
        ("Checks passed", f"{statuses.count('pass')} of {len(statuses)}"),
        ("Specification", measurement.sample.specification if judged else ""),
        (
            "Decision rule",
            display.field_cell(measurement.method, "decision_rule") if judged else "",
        ),
        "remarks",
    )
    return Section("Result", [*blocks, facts])


def _coverage(result: Result) -> str:
    return f"Expanded uncertainty U for 95 % coverage, k = {result.k:.2f}"


def _caution(statuses: Sequence[str]) -> list[Text]:
    failed, warned = statuses.count("fail"), statuses.count("warn")
    counts = [f"{failed} failed"] * bool(failed) + [f"{warned} with a warning"] * bool(warned)
    text = f"Read the checks before relying on this: {' and '.join(counts)}."
    return [Text(text, "bad" if failed else "warning")] if counts else []


def gravimetry_section(measurement: Measurement, results: Sequence[Result]) -> Section:
    known = [(one, one.reference_estimate) for one in results if one.reference_estimate]
    if known:
        return Section("Comparison with the gravimetric value", _against_reference(known))
    is_purity = measurement.method.measurand == "purity"
    blocks = _against_weighing(measurement, results) if is_purity else []
    return Section("Comparison with the gravimetric value", blocks)


def _shown(estimate: Estimate, unit: str, scale: float = 1.0) -> str:
    return format_result(scale * estimate.value, scale * estimate.U, unit)


def _against_reference(known: Sequence[tuple[Result, Estimate]]) -> list[Block]:
    def row(result: Result, reference: Estimate) -> list[Cell]:
        error = normalised_error(result.estimate, reference)
        return [
            result.label,
            _shown(reference, result.unit),
            str(result),
            _shown(recovery(result.estimate, reference), "%", 100) if reference.value else "",
            f"{error:.2f}",
            Badge("Agrees", "good") if abs(error) <= 1 else Badge("Differs", "warning"),
        ]

    headings = ["Analyte", "Gravimetric ± U", "By NMR ± U", "Recovery ± U", "En", ""]
    blocks: list[Block] = [
        Table(headings, [row(*pair) for pair in known], range(1, 5)),
        Text("En is the difference over its own U, less what both share. Within ±1 they agree."),
    ]
    if len(known) > 1:
        unit, x = known[0][0].unit, [reference.value for _, reference in known]
        ends = [min(x), max(x)]
        points = Series(
            "Analytes",
            x,
            [result.value for result, _ in known],
            y_error=[result.U for result, _ in known],
            x_error=[reference.U for _, reference in known],
        )
        diagonal = Series("Equality", ends, ends, "dashed", colour=7)
        blocks.append(Plot(f"Gravimetric ({unit})", f"By NMR ({unit})", [points, diagonal]))
    return blocks


def _against_weighing(measurement: Measurement, results: Sequence[Result]) -> list[Block]:
    """With no reference value, the weighed mass is what the mass found is held against."""
    rows: list[list[Cell]] = []
    for group in by_preparation(measurement):
        preparation, numbers = group[0].prepared, {one.number for one in group}
        weighed = propagate(preparation.sample_mg)
        for result in results:
            own = [one["value"] for one in result.singles if one["evaluation"] in numbers]
            if not own:
                continue
            percent, mg = fmean(own), weighed.value / 100
            rows.append(
                [
                    display.link(preparation, preparation.number),
                    result.label,
                    _shown(weighed, "mg"),
                    format_result(percent * mg, result.U * mg, "mg"),
                    format_result(percent, result.U, "%"),
                ]
            )
    headings = ["Preparation", "Analyte", "Weighed ± U", "Found by NMR ± U", "Found over weighed"]
    note = "The weighed mass is corrected for air buoyancy."
    return [Table(headings, rows, range(2, 5)), Text(note)]
