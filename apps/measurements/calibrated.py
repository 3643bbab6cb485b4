"""What all kinds of method that read a calibration share, and the external calibration."""

from collections.abc import Sequence
from functools import partial
from statistics import fmean

from apps.calibrations import scope
from apps.calibrations.external import PULCON, check_volumes
from apps.calibrations.models import Calibration
from apps.calibrations.services import choose
from apps.core.errors import Refusal
from apps.equipment.lapses import lapses
from apps.measurements.calculation import by_preparation
from apps.measurements.internal_standard import from_amount
from apps.measurements.models import Measurement
from apps.methods.kinds import Kind, Target
from apps.methods.models import Method
from apps.spectra.models import Evaluation
from qlims.analysis.assays.internal_standard import mass_concentration
from qlims.analysis.checks import Check
from qlims.analysis.metrology.budget import Estimate, nominal
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.analysis.metrology.rounding import format_significant
from qlims.errors import InputError

PULSE_TOLERANCE = 0.02


def calibration_of(measurement: Measurement) -> Calibration:
    if measurement.calibration is None:
        raise InputError(f"{measurement.method} needs a calibration.")
    return measurement.calibration


class Calibrated(Kind):
    """Reads y as its CalibrationType does, inverts the curve, and turns x into the measurand."""

    calibrated = True
    corrects_relaxation = False

    def prepare(self, measurement: Measurement) -> None:
        if measurement.calibration is None:
            measurement.calibration = choose(measurement.method, measurement.evaluations)
            measurement.save(update_fields=["calibration"])
            return
        for evaluation in measurement.evaluations:
            if refusal := measurement.calibration.refusal(evaluation):
                raise Refusal(refusal)

    def x(
        self, measurement: Measurement, evaluation: Evaluation, target: Target, draw: Draw
    ) -> Number:
        """The value on the calibration's x axis that one spectrum gives."""
        calibration = calibration_of(measurement)
        y = partial(calibration.y, evaluation, target)
        return calibration.curve(target).read(draw, y, evaluation.prepared.number)

    def from_x(
        self,
        measurement: Measurement,
        evaluation: Evaluation,
        target: Target,
        x: Number,
        draw: Draw,
    ) -> Number:
        """The measurand, which must rise with x."""
        return x

    def model(
        self, measurement: Measurement, evaluation: Evaluation, target: Target, draw: Draw
    ) -> Number:
        x = self.x(measurement, evaluation, target, draw)
        return self.from_x(measurement, evaluation, target, x, draw)

    def in_measurand(self, measurement: Measurement, target: Target, x: float) -> float:
        """The result that this measurement would have had with that x in every tube."""
        return fmean(
            nominal(partial(self.from_x, measurement, group[0], target, x))
            for group in by_preparation(measurement)
        )

    def qualifier(self, measurement: Measurement, target: Target, estimate: Estimate) -> str:
        curve = calibration_of(measurement).behaviour.curve_for(calibration_of(measurement), target)
        if curve is None:
            return ""
        scaled, unit = (
            partial(self.in_measurand, measurement, target),
            self.unit(measurement.method),
        )

        def shown(sign: str, x: float, meaning: str) -> str:
            return " ".join(filter(None, [sign, format_significant(scaled(x)), unit, meaning]))

        if limit := curve.limit:
            if estimate.value < scaled(limit.detection):
                return shown("<", limit.detection, "(not detected)")
            if estimate.value < scaled(limit.quantification):
                return shown("<", limit.quantification, "(detected, below the LOQ)")
        # A sample at an end of the range falls beyond it half of the time, by chance alone.
        if estimate.value + estimate.U < scaled(curve.low):
            return shown("<", curve.low, "(below the calibrated range)")
        if estimate.value - estimate.U > scaled(curve.high):
            return shown(">", curve.high, "(above the calibrated range)")
        return ""

    def checks(self, measurement: Measurement) -> Sequence[Check]:
        calibration = calibration_of(measurement)
        unknown = {
            label.lower(): 0
            for evaluation in measurement.evaluations
            for label in scope.unconfirmed(calibration, evaluation)
        }
        if not calibration.conditions:
            message = f"{calibration.number} states no conditions. Check that these data match it."
            found = [Check("calibration-scope", "warn", message)]
        elif unknown:
            message = (
                f"The data do not state their {', '.join(unknown)}. "
                f"Check by hand that {calibration.number} holds for them."
            )
            found = [Check("calibration-scope", "warn", message)]
        else:
            message = f"The data were taken within the scope of {calibration.number}."
            found = [Check("calibration-scope", "pass", message)]
        if set(measurement.evaluations) & set(calibration.evaluations):
            message = (
                f"A spectrum is itself a point of {calibration.number}, so it is no test of it."
            )
            found.append(Check("calibration-point", "warn", message))
        found += [
            Check("calibration-range", "warn", f"{one.label} is not quantified: {one.qualifier}.")
            for one in measurement.results.all()
            if one.qualifier
        ]
        return [*found, *lapses(calibration)]


def _pulses_us(evaluations: Sequence[Evaluation]) -> list[float]:
    stated = (one.dataset.parameters.get("pulse_90_us") for one in evaluations if one.dataset)
    return list(filter(None, stated))


class ExternalCalibration(Calibrated):
    """x is the concentration in the tube, in mM."""

    slug = "external-calibration"
    label = "External calibration"
    measurands = ("concentration", "mass-concentration", "amount", "purity")
    equal_response = False

    def validate(self, method: Method) -> None:
        if method.standard:
            raise InputError(
                "An external calibration uses no standard in the tube. Leave it empty."
            )

    def from_x(
        self,
        measurement: Measurement,
        evaluation: Evaluation,
        target: Target,
        x: Number,
        draw: Draw,
    ) -> Number:
        tube, measurand = evaluation.prepared, measurement.method.measurand
        is_diluted = tube.sample_volume and tube.final_volume
        if measurand == "concentration" and not is_diluted:
            return x
        if measurand == "mass-concentration" and not is_diluted:
            return mass_concentration(x, target.compound.molar_mass(draw))
        return from_amount(measurement, tube, target, x * tube.final_ml(draw) / 1000, draw)

    def checks(self, measurement: Measurement) -> Sequence[Check]:
        """Also the probe's loading: a longer 90° pulse means as much less signal."""
        found, calibration = list(super().checks(measurement)), calibration_of(measurement)
        found += check_volumes(measurement.evaluations)
        own, usual = _pulses_us(measurement.evaluations), _pulses_us(calibration.evaluations)
        change = fmean(own) / fmean(usual) - 1 if own and usual else 0.0
        if calibration.shape != PULCON and abs(change) > PULSE_TOLERANCE:
            message = (
                f"The 90° pulse differs by {100 * change:+.1f} % from the calibration's, "
                "and the result may be off by as much. Match the standards' salt, or use PULCON."
            )
            found.append(Check("pulse-length", "warn", message, change, PULSE_TOLERANCE))
        return found
