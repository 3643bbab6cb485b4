"""A calibration at a glance, beside the one before it, and where it holds."""

from functools import partial

from apps.calibrations import scope
from apps.calibrations.models import Calibration, Curve
from apps.calibrations.pages.figures import (
    correlation,
    figure,
    parameter_label,
    quantification_limit,
    span,
    with_u,
)
from apps.calibrations.responses import Regression
from apps.core import display
from apps.core.lineage import sources
from apps.equipment.models import Volume
from apps.samples.models import Preparation
from apps.spectra.models import Dataset, Evaluation
from qlims.analysis.metrology.budget import propagate
from qlims.analysis.metrology.comparison import difference
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.blocks import Answer, Badge, Block, Cell, Facts, Section, Table, Text
from qlims.errors import InputError


def _main_parameter(curve: Curve) -> tuple[str, str]:
    estimates = curve.response.estimates
    name = "slope" if "slope" in estimates else next(iter(estimates))
    return name, with_u(estimates[name])


def _r(curve: Curve) -> str:
    return correlation(curve.response.fit.r) if isinstance(curve.response, Regression) else ""


def _verdict(calibration: Calibration) -> Badge:
    statuses = [check.status for check in calibration.checks()]
    if failed := statuses.count("fail"):
        return Badge(f"Failed checks: {failed}", "bad")
    if warned := statuses.count("warn"):
        return Badge(f"Warnings: {warned}", "warning")
    return Badge("No check failed", "good")


def answer_section(calibration: Calibration) -> Section:
    curves, verdict = calibration.fitted, _verdict(calibration)
    name, value = _main_parameter(curves[0])
    blocks: list[Block]
    if len(curves) == 1:
        r, limit = _r(curves[0]), quantification_limit(curves[0])
        details = [f"range {span(curves[0])}", r and f"r = {r}", limit and f"LOQ {limit}"]
        detail = "; ".join(["U of the fit, for 95 %", *filter(None, details)])
        label, estimates = parameter_label(name), curves[0].response.estimates
        if label == name:
            # None of a curve's symbols means much without the others.
            label = "Curve"
            value = "; ".join(f"{symbol} = {with_u(one)}" for symbol, one in estimates.items())
        blocks = [Answer(f"{label} for {curves[0]}", value, detail, verdict)]
    else:
        columns = {
            "Curve": [str(one) for one in curves],
            f"{parameter_label(name)} ± U (95 %)": [_main_parameter(one)[1] for one in curves],
            "r": [_r(one) for one in curves],
            "Range": [span(one) for one in curves],
            "LOQ": [quantification_limit(one) for one in curves],
        }
        kept = {heading: cells for heading, cells in columns.items() if any(cells)}
        rows = list(zip(*kept.values(), strict=True))
        blocks = [Table(list(kept), rows, range(1, len(kept))), Facts([("Checks", verdict)])]
    is_regression = isinstance(curves[0].response, Regression)
    facts = display.facts(
        calibration,
        "method",
        ("Model", calibration.behaviour.shapes[calibration.shape]),
        ("Weights", calibration.get_weighting_display() if is_regression else ""),
        ("Valid", _period(calibration)),
        *("shared_u_percent", "tube_u_percent", "table_file", "remarks"),
    )
    return Section("Calibration", [*blocks, facts])


def _period(calibration: Calibration) -> str:
    last = calibration.valid_until
    return f"{calibration.valid_from} to {last}" if last else f"from {calibration.valid_from}"


def scope_section(calibration: Calibration) -> Section:
    rows = []
    for name in sorted(calibration.conditions, key=_rank):
        rule, value = scope.condition(name), calibration.conditions[name]
        rows.append((rule.label, f"{rule.show(value)} {rule.tolerance}".strip()))
    facts = display.facts(
        calibration,
        *("method", "spectrometer", ("Set-up", calibration.setup_record)),
        ("Data taken", _period(calibration)),
        *rows,
    )
    text = "Data taken in any other way are refused. A value beyond the range is reported as such."
    return Section("Where it holds", [facts, Text(text)])


def _rank(name: str) -> int:
    return [*scope.CONDITIONS, name].index(name)


def predecessor_section(calibration: Calibration) -> Section:
    old = calibration.predecessor
    if old is None:
        return Section("", [])
    rows: list[list[Cell]] = [["Record", display.link(old), str(calibration)]]
    rows.append(["Model", *(one.get_shape_display() for one in (old, calibration))])
    rows.append(["Valid", _period(old), _period(calibration)])
    for name in sorted({*old.conditions, *calibration.conditions}, key=_rank):
        rule = scope.condition(name)
        if list(scope.differences({name: old.conditions.get(name)}, calibration.conditions)):
            shown = (rule.show(one.conditions.get(name, "–")) for one in (old, calibration))
            rows.append([rule.label, *shown])
    notes: list[Block] = []
    earlier = {curve.target: curve for curve in old.fitted}
    for curve in calibration.fitted:
        if before := earlier.get(curve.target):
            rows += _beside(before, curve, f"{curve}: " if calibration.fitted[1:] else "")
            notes += _effect(before, curve)
    title = "Beside the one that it replaces" if calibration.supersedes else "Beside the one before"
    return Section(title, [*notes, Table(["", "Before", "Now"], rows)])


def _beside(old: Curve, new: Curve, prefix: str) -> list[list[Cell]]:
    def figures(curve: Curve) -> dict[str, str]:
        found = {
            parameter_label(name): with_u(one) for name, one in curve.response.estimates.items()
        }
        return found | {"r": _r(curve), "Range": span(curve), "LOQ": quantification_limit(curve)}

    before, now = figures(old), figures(new)
    return [
        [prefix + name, before.get(name, ""), now.get(name, "")]
        for name in now | before
        if before.get(name) or now.get(name)
    ]


def _effect(old: Curve, new: Curve) -> list[Text]:
    """How far a result in the middle of the points moves, and whether chance explains it."""
    levels = [one["x"] for one in new.readings if not one["exclusion"]]
    x, unit = (min(levels) + max(levels)) / 2, new.calibration.behaviour.x_unit

    def read(curve: Curve, draw: Draw) -> Number:
        return curve.response.inverse(draw, curve.key, float(new.response.at(x)))

    try:
        was, now = (propagate(partial(read, curve)) for curve in (old, new))
    except InputError:
        return [Text(f"{new}: the earlier curve gives no value where this one gives {x:.3g}.")]
    shift = difference(now, was)
    is_real = abs(shift.value) > shift.U
    text = (
        f"{new}: a spectrum that read {figure(was.value, unit, 4)} now reads "
        f"{figure(now.value, unit, 4)}. The change, {with_u(shift, unit)}, is "
        f"{'more than' if is_real else 'within'} what their uncertainties explain."
    )
    return [Text(text, "warning" if is_real else "good")]


def traceability_section(calibration: Calibration) -> Section:
    """The records behind the levels, by kind."""
    kinds: dict[str, list[str]] = {}
    for record in sources(calibration):
        if not isinstance(record, Evaluation):
            brief = isinstance(record, Dataset | Preparation | Volume)
            name = str(record._meta.verbose_name_plural).capitalize()
            kinds.setdefault(name, []).append(record.number if brief else str(record))
    rows = [(name, "; ".join(records)) for name, records in kinds.items()]
    table = Table(["Rests on", "Records"], [*rows, ("Software", calibration.software)])
    return Section("Traceability", [table])
