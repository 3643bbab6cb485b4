"""What set-ups, calibrations and results show of Overhauser DNP, on pages and in reports."""

from contextlib import suppress

import numpy as np
from django.utils import timezone

from apps.calibrations.models import Calibration, Curve
from apps.calibrations.pages.figures import figure, with_u
from apps.calibrations.responses import Regression
from apps.controls.points import Point
from apps.core import display
from apps.measurements.models import Measurement
from apps.methods.models import Method
from apps.monitoring.models import FlowSetup
from apps.monitoring.odnp.bed import controls_of
from qlims.analysis.assays.flow import surviving_fraction
from qlims.analysis.metrology.diagnostics import diagnose
from qlims.analysis.metrology.prediction import interval
from qlims.analysis.metrology.regression import Fit, least_squares
from qlims.analysis.metrology.rounding import format_interval
from qlims.blocks import Badge, Block, Cell, Facts, Section, Series, Table, Text
from qlims.errors import InputError

_NAMES = {
    "two-slope": "Two slopes",
    "two-slope-c": "Two slopes, c fitted",
    "constant-response": "Constant response",
}
_GREY = 7


def _fits(curve: Curve) -> list[Fit]:
    """The curve's own fit, then the other model's if there are two compounds and points enough."""
    assert isinstance(curve.response, Regression)
    fits = [own := curve.response.fit]
    other = "two-slope" if own.model == "constant-response" else "constant-response"
    if len(curve.calibration.fitted) == 1:
        with suppress(InputError):
            fits.append(least_squares(own.points, other, own.weighting))
    return fits


def comparison_series(curve: Curve) -> list[Series]:
    x = np.linspace(0, 1, 61)
    others = [
        Series(_NAMES[fit.model], x.tolist(), fit.at(x).tolist(), "dashed", colour=2)
        for fit in _fits(curve)[1:]
    ]
    return [*others, Series("Equal enhancements", [0, 1], [0, 1], "dashed", colour=_GREY)]


def _parameters(fit: Fit) -> str:
    return "; ".join(f"{name} = {with_u(one)}" for name, one in fit.estimates.items())


def models_section(calibration: Calibration) -> Section:
    if len(calibration.fitted) > 1:
        text = (
            f"On each curve, a compound's mole fraction is its share of itself and "
            f"{calibration.method.analytes[-1].name}, and k its response against that compound's."
        )
        return Section("Model", [Text(text)])
    fits = _fits(calibration.fitted[0])
    found = [diagnose(fit) for fit in fits]
    rows: list[list[Cell]] = [
        ["Parameters ± U", *map(_parameters, fits)],
        ["Mean absolute error in y", *(figure(one.mae, digits=2) for one in found)],
        ["In y, leaving each point out", *(figure(one.mae_loo, digits=2) for one in found)],
        ["Mean absolute error in x", *(figure(one.mae_x, digits=2) for one in found)],
        ["In x, leaving each point out", *(figure(one.mae_loo_x, digits=2) for one in found)],
    ]
    names = [_NAMES[fit.model] for fit in fits]
    blocks: list[Block] = [Table(["", f"{names[0]} (in force)", *names[1:]], rows, (1, 2))]
    errors = [one.mae_loo_x for one in found if one.mae_loo_x is not None]
    if len(errors) == 2:
        better = names[errors.index(min(errors))]
        text = f"The last row is the error to expect of a new mixture. It favours: {better}."
        blocks.append(Text(text))
    return Section("The two models", blocks)


def flow_section(setup: FlowSetup, method: Method | None = None) -> Section:
    facts = display.facts(
        setup,
        *([("Set-up", setup)] if method else []),
        *("spectrometer", "radical_bed", "microwave_power", "flow_rate", "cell_diameter"),
        *("capillary_diameter", "capillary_length"),
        ("Velocity in the capillary", figure(setup.velocity_m_s, "m/s")),
        ("Transit time", figure(setup.transit_time_s, "s")),
        *([] if method else ["notes"]),
    )
    t1s = {one.label: one.t1_s for one in method.parts("signals")} if method else {}
    rows = [
        [label, f"{t1_s:g} s", figure(100 * surviving_fraction(setup.transit_time_s, t1_s), "%")]
        for label, t1_s in t1s.items()
        if t1_s
    ]
    survival = Table(["Signal", "T1", "Polarisation that reaches the cell"], rows, (1, 2))
    return Section("Flow set-up", [facts, survival] if rows else [facts])


def intervals_section(measurement: Measurement) -> Section:
    rows = [
        (one.label, format_interval(*interval(one.value, one.U, (0, 1)), one.U, one.unit))
        for one in measurement.parts("results")
    ]
    return Section("95 % intervals, within 0 to 1", [Facts(rows)])


def use_badge(setup: FlowSetup) -> Badge:
    is_current = FlowSetup.in_use(setup.spectrometer_id, timezone.now()) == setup
    return Badge("In use", "good") if is_current else Badge("Not in use")


def setup_sections(setup: FlowSetup) -> list[Section]:
    calibrations = Calibration.objects.filter(setup=setup.number).select_related("method")
    rows: list[list[Cell]] = [
        [display.link(one), display.link(one.method), one.state_badge]
        for one in calibrations.order_by("-pk")
    ]
    none_yet = Text("None yet. Scan weighed mixtures in it, and make a calibration from them.")
    listed = Table(["Calibration", "Method", "State"], rows) if rows else none_yet
    uses = setup.uses.order_by("-since")
    return [
        flow_section(setup),
        _bed_section(setup),
        Section("Calibrations", [listed]),
        Section("Log", [display.table(uses, "since") if uses else Text("Never put into use.")]),
    ]


def _bed_section(setup: FlowSetup) -> Section:
    rows: list[list[Cell]] = [
        [display.link(chart), *_last_control(controls)] for chart, controls in controls_of(setup)
    ]
    none_yet = Text("To see when the bed ages, put a check mixture on a control chart.")
    table = Table(["Control chart", "Last check", "Value", "Bed"], rows, [2])
    return Section("Radical bed", [table if rows else none_yet])


def _last_control(controls: list[Point]) -> list[Cell]:
    if not controls:
        return ["None yet", "", ""]
    last = controls[-1]
    verdict = Badge("Watch it", "warning") if last.broken else Badge("In control", "good")
    if last.failed:
        verdict = Badge("Out of control: it may have aged", "bad")
    when = display.moment(last.measurement.created_at)
    return [display.link(last.measurement, when), figure(last.value), verdict]
