"""Absolute areas against the concentration in the tube: a series, one point, or PULCON."""

from collections.abc import Iterator, Sequence
from typing import Any

from apps.calibrations import scope
from apps.calibrations.models import Calibration, Curve
from apps.calibrations.responses import Factor
from apps.calibrations.types import CalibrationType
from apps.methods.kinds import Target
from apps.methods.models import Method
from apps.spectra.models import Evaluation
from qlims.analysis.assays.internal_standard import Response
from qlims.analysis.checks import Check
from qlims.analysis.metrology.inputs import Draw, Input, Number
from qlims.errors import InputError

PULCON = "pulcon"
RELATIVE_U_PULSE = 0.005

_SCALES = {"pulse_90_us": "90° pulse", "temperature_k": "temperature", "scans": "number of scans"}
# Other vendors' data may or may not be divided by the scans already.
_SUMMED = ("bruker", "varian")


class External(CalibrationType):
    kind = "external-calibration"
    shapes = {
        "line": "Line",
        "origin": "Line through the origin",
        "quadratic": "Quadratic",
        "factor": "Single point, or the mean factor of several",
        PULCON: "PULCON, against another compound",
    }
    x_name, x_unit, y_name = "Concentration", "mM", "Area"
    held = (*scope.USUAL, "format", "scans", "gain")

    def y_label(self, calibration: Calibration) -> str:
        return "Scaled area per nucleus" if calibration.shape == PULCON else self.y_name

    def point_method(self, calibration: Calibration, reference_method: Method | None) -> Method:
        return (reference_method if calibration.shape == PULCON else None) or calibration.method

    def check_point(self, calibration: Calibration, evaluation: Evaluation) -> None:
        if calibration.shape != PULCON:
            super().check_point(calibration, evaluation)
        elif evaluation.method.nucleus != calibration.method.nucleus:
            raise InputError(f"{evaluation} is of another nucleus than {calibration.method}.")
        elif len({row.target for row in calibration.rows}) > 1:
            raise InputError("PULCON takes one external standard. Use a method for it alone.")

    def y(
        self, calibration: Calibration, evaluation: Evaluation, target: Target, draw: Draw
    ) -> Number:
        per_nucleus = evaluation.per_nucleus(draw, target.compound)
        if calibration.shape == PULCON:
            return _on_common_scale(per_nucleus, evaluation, draw)
        own = (one for one in evaluation.signals if one.compound_id == target.compound.pk)
        return per_nucleus * sum(one.nuclei for one in own)

    def gravimetric_x(
        self, calibration: Calibration, evaluation: Evaluation, target: Target, draw: Draw
    ) -> Number | None:
        tube, compound = evaluation.prepared, target.compound
        if tube.sample_weighing:
            percent = tube.sample.reference(compound, "purity", draw)
            if percent is None:
                return None
            mmol = percent / 100 * tube.sample_mg(draw) / compound.molar_mass(draw)
            return 1000 * mmol / tube.final_ml(draw)
        millimolar = tube.sample.reference(compound, "concentration", draw)
        if millimolar is None or not (tube.sample_volume and tube.final_volume):
            return millimolar
        return millimolar * tube.sample_ml(draw) / tube.final_ml(draw)

    def curve_for(self, calibration: Calibration, target: Target) -> Curve | None:
        if calibration.shape == PULCON:
            return calibration.fitted[0]
        return super().curve_for(calibration, target)

    def conditions(self, calibration: Calibration, evaluation: Evaluation) -> dict[str, Any]:
        if calibration.shape != PULCON:
            return super().conditions(calibration, evaluation)
        free = {"relaxation_delay_s", "solvent", "temperature_k"}
        if evaluation.dataset and evaluation.dataset.format.startswith(_SUMMED):
            free |= {"scans", "gain"}
        return scope.conditions_of(evaluation, [name for name in self.held if name not in free])

    def checks(self, calibration: Calibration) -> list[Check]:
        found = [check for curve in calibration.fitted for check in _checks(calibration, curve)]
        return [*found, *check_volumes(calibration.evaluations)]


def check_volumes(evaluations: Sequence[Evaluation]) -> list[Check]:
    """A sample that was mixed with a stock solution is diluted, by how much only a volume tells."""
    tubes = dict.fromkeys(one.preparation for one in evaluations)
    numbers = [one.number for one in tubes if one and one.stock_id and not one.final_volume_id]
    message = (
        f"A stock solution went into {', '.join(numbers)}, but no final volume is given. "
        "The concentration is that in the tube, and is not corrected for this dilution."
    )
    return [Check("dilution", "warn", message)] if numbers else []


def _checks(calibration: Calibration, curve: Curve) -> Iterator[Check]:
    response = curve.response
    if response.at(curve.high) < response.at(curve.low):
        message = (
            f"The area of {curve} falls as its concentration rises. "
            "Check that the levels are in the order of the spectra."
        )
        yield Check("response", "fail", message)
    if isinstance(response, Factor) and len(response.ratios) < 2 and not calibration.tube_u_percent:
        message = (
            "Results will lack the scatter between tubes, which one tube cannot show. "
            "Edit the calibration to state it, or add preparations."
        )
        yield Check("tube-scatter", "warn", message)


def _on_common_scale(per_nucleus: Number, evaluation: Evaluation, draw: Draw) -> Number:
    stated = evaluation.dataset.parameters if evaluation.dataset else {}
    for name, label in (_SCALES | {"gain": "receiver gain"}).items():
        if not stated.get(name):
            raise InputError(f"PULCON needs the {label}, which {evaluation.title} does not state.")
    tube, pulse_us = (evaluation.preparation or evaluation).number, stated["pulse_90_us"]
    name, u = f"90° pulse for {tube}", RELATIVE_U_PULSE * pulse_us
    pulse = draw(Input(f"{tube}:pulse", name, pulse_us, u, "µs", group="Pulse length"))
    settings = stated["temperature_k"], stated["scans"], stated["gain"]
    return Response(per_nucleus, 1, pulse, *settings).per_nucleus
