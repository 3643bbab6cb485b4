"""The kind of method that reads an HSQC through response factors."""

from collections.abc import Sequence
from functools import partial

from apps.calibrations.pages.figures import figure, with_u
from apps.measurements.calibrated import Calibrated, calibration_of
from apps.measurements.internal_standard import from_molar_ratio
from apps.measurements.models import Measurement
from apps.methods.kinds import Found, Target
from apps.methods.models import Method
from apps.methods.settings_fields import PROCESSING_LABELS
from apps.reactions.hsqc import factors, peaks
from apps.spectra.models import Evaluation
from qlims.analysis.acquisition import Acquisition
from qlims.analysis.checks import Check
from qlims.analysis.metrology.budget import Estimate, propagate
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.analysis.signals import volumes
from qlims.blocks import Badge, Cell, Plot, Section, Table, Text
from qlims.errors import InputError
from qlims.figures.contours import contour_plot

_SETTINGS = ("mode", "stored", "shift_ppm", "drift_ppm")


class Hsqc(Calibrated):
    """x is the ratio of carbons behind the analyte's cross peak and behind the standard's."""

    slug = "hsqc"
    label = "HSQC with response factors"
    measurands = ("concentration", "mass-concentration", "amount", "yield", "molar-ratio", "purity")
    equal_response = False

    @property
    def algorithm(self) -> str:
        return f"volumes {volumes.ALGORITHM_VERSION}, {self.slug} {self.equations_version}"

    def validate(self, method: Method) -> None:
        if method.standard is None:
            raise InputError("Choose the standard that the response factors refer to.")
        if method.nucleus != "1H":
            raise InputError("An HSQC detects 1H, so that is the method's nucleus.")
        if foreign := [name for name in method.processing if name not in _SETTINGS]:
            raise InputError(f"“{PROCESSING_LABELS[foreign[0]]}” is for 1D spectra. Clear it.")
        seen = set()
        for signal in method.parts("signals"):
            if signal.indirect_ppm is None:
                raise InputError(f"Give the true 13C shift of {signal.label}.")
            if signal.compound in seen:
                raise InputError(
                    f"{signal.compound.name} has two cross peaks. Each has a response of its own, "
                    "so keep the one that stands clearest."
                )
            seen.add(signal.compound)
            peaks.peak_of(signal)

    def evaluate(self, acquisition: Acquisition, evaluation: Evaluation) -> Found:
        return peaks.measure_peaks(acquisition, evaluation)

    def figure(self, acquisition: Acquisition, evaluation: Evaluation) -> Plot:
        asked = peaks.peaks_of(evaluation)
        seen = [one for one, area in zip(asked, evaluation.signals, strict=True) if area.snr]
        caption = f"{evaluation.title}, with the method's peaks that were found"
        return contour_plot(peaks.plane_of(acquisition, asked), seen, caption)

    def x(
        self, measurement: Measurement, evaluation: Evaluation, target: Target, draw: Draw
    ) -> Number:
        calibration, tube = calibration_of(measurement), evaluation.prepared.number
        return factors.carbon_ratio(calibration, evaluation, target.compound, tube, draw)

    def from_x(
        self,
        measurement: Measurement,
        evaluation: Evaluation,
        target: Target,
        x: Number,
        draw: Draw,
    ) -> Number:
        ratio = x / factors.per_mole(evaluation, target.compound)
        return from_molar_ratio(measurement, evaluation, target, ratio, draw)

    def reach(self, measurement: Measurement, target: Target) -> peaks.Reach | None:
        """The limits in the result's unit. Scans and sampling are free, so they are its own."""
        found = factors.reach(calibration_of(measurement), measurement.evaluations, target.compound)
        return found and found.scaled(self.in_measurand(measurement, target, 1.0))

    def qualifier(self, measurement: Measurement, target: Target, estimate: Estimate) -> str:
        reach, unit = self.reach(measurement, target), self.unit(measurement.method)
        curve = factors.own_curve(calibration_of(measurement), target.compound)
        if reach and (bound := reach.bound(estimate.value)):
            return f"< {figure(bound[0], unit, 2)} ({bound[1]})"
        if curve is None:
            return f"{with_u(estimate, unit)} ({factors.ESTIMATED})"
        low, high = (self.in_measurand(measurement, target, x) for x in (curve.low, curve.high))
        if estimate.value - estimate.U > high:
            return f"> {figure(high, unit)} (above the calibrated range)"
        if curve.low and estimate.value + estimate.U < low:
            return f"< {figure(low, unit)} (below the calibrated range)"
        return ""

    def checks(self, measurement: Measurement) -> Sequence[Check]:
        calibration = calibration_of(measurement)
        estimated = factors.estimate_checks(calibration, measurement.method.analytes)
        return [*super().checks(measurement), *estimated]

    def sections(self, measurement: Measurement) -> Sequence[Section]:
        if measurement.is_stale:
            return ()
        calibration, unit = calibration_of(measurement), self.unit(measurement.method)
        rows: list[list[Cell]] = []
        for result in measurement.parts("results"):
            compound = result.compound
            reach = self.reach(measurement, result.target)
            own = factors.own_curve(calibration, compound)
            rows.append(
                [
                    compound.name,
                    with_u(propagate(partial(factors.factor, calibration, compound))),
                    figure(reach.detection if reach else None, unit, 2),
                    figure(reach.quantification if reach else None, unit, 2),
                    "Calibrated" if own else Badge("Estimate", "warning"),
                ]
            )
        headings = ["Analyte", "Response factor ± U", "Detection", "Quantification", ""]
        note = Text("The limits are at an S/N of 3 and of 10, in this sample's own spectra.")
        return [Section("Response factors and limits", [Table(headings, rows, [1, 2, 3]), note])]
