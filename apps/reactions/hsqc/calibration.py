"""Response factors: volume ratios of HSQC against carbon ratios, by 13C or by weighing."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from apps.calibrations.models import Calibration, Weighting
from apps.calibrations.pages.figures import figure, with_u
from apps.calibrations.responses import Factor, Reading, Regression, Response
from apps.calibrations.types import FACTOR_REACH, CalibrationType
from apps.compounds.models import Compound
from apps.measurements.internal_standard import standard_response
from apps.methods.kinds import Target
from apps.reactions.hsqc import factors, peaks
from apps.samples.models import Preparation
from apps.spectra.models import Evaluation
from qlims.analysis.checks import Check
from qlims.analysis.metrology.budget import propagate
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.blocks import Badge, Cell, Plot, Section, Series, Table, Text
from qlims.errors import InputError

SLOPE = "response-factor"
FEWEST_FOR_A_SLOPE = 3
# A level is one if it stands this many standard uncertainties above zero.
_CLEAR_LEVEL = 3


class ResponseFactors(CalibrationType):
    """A compound that no sample is known to hold has a level of zero, and gets no curve."""

    kind = "hsqc"
    shapes = {
        SLOPE: "Response factor: a slope on three samples or more, and else their ratio",
        "factor": "Single point, or the mean factor of several",
    }
    x_name, y_name = "Carbon ratio", "Volume ratio"
    paired = True

    def check_point(self, calibration: Calibration, evaluation: Evaluation) -> None:
        super().check_point(calibration, evaluation)
        if reasons := self.refusals(calibration, evaluation):
            raise InputError(f"{evaluation.title} cannot be a point: {reasons[0]}.")

    def y(
        self, calibration: Calibration, evaluation: Evaluation, target: Target, draw: Draw
    ) -> Number:
        return peaks.volume_ratio(evaluation, target.compound, draw)

    def paired_x(
        self, calibration: Calibration, reference: Evaluation, target: Target, draw: Draw
    ) -> Number:
        method, standard = reference.method, calibration.method.standard
        if method.behaviour.calibrated or method.standard != standard:
            raise InputError(
                f"The paired spectra need an internal-standard method against {standard}, "
                f"which {method} is not."
            )
        if all(one.compound != target.compound for one in reference.signals):
            return 0.0
        ratio = reference.per_nucleus(draw, target.compound) / standard_response(reference, draw)
        signals = calibration.method.parts("signals")
        return ratio * peaks.carbons_per_mole(signals, target.compound, standard)

    def gravimetric_x(
        self, calibration: Calibration, evaluation: Evaluation, target: Target, draw: Draw
    ) -> Number | None:
        tube, standard = evaluation.prepared, calibration.method.standard
        held = {part.compound for part in tube.sample.parts("components")}
        if not held:
            return None
        if target.compound not in held:
            return 0.0
        assert standard
        if tube.standard:
            own = _mmol_in(tube, target.compound, draw)
            brought = _mmol_in(tube, standard, draw) if standard in held else 0.0
            if own is None or brought is None:
                return None
            ratio = own / (brought + tube.standard_mmol(draw, evaluation.acquired_at))
        elif standard in held:
            fraction = tube.sample.reference(target.compound, "mole-fraction", draw, [standard])
            if fraction is None:
                return None
            ratio = fraction / (1 - fraction)
        else:
            raise InputError(f"Neither {tube} nor its mixture holds {standard.name}.")
        return ratio * factors.per_mole(evaluation, target.compound)

    def fit(
        self, calibration: Calibration, readings: Mapping[Target, Sequence[Reading]]
    ) -> dict[Target, Response]:
        present = {target: own for target, own in readings.items() if any(map(_has_level, own))}
        if not present:
            raise InputError("No sample is known to hold any of the method's analytes.")
        return super().fit(calibration, present)

    def fit_curve(
        self, calibration: Calibration, target: Target, readings: Sequence[Reading]
    ) -> Response:
        levels = [one for one in readings if _has_level(one)]
        if all(one.spectra and not one.y.value for one in levels):
            raise InputError(
                f"The cross peak is missing in {levels[0].label}, which holds the compound. "
                "Check its shifts in the method."
            )
        has_u = all(one.y.u for one in readings)
        if calibration.shape != SLOPE or len(levels) < FEWEST_FOR_A_SLOPE:
            return Factor.of(levels, calibration.key(target))
        calibration.weighting = Weighting.BOTH if has_u else calibration.weighting
        return Regression.of(readings, "origin", calibration.weighting)

    def reach(self, response: Response, low: float, high: float) -> tuple[float, float]:
        """A volume is proportional to the amount, down to each spectrum's own noise."""
        return 0.0, high * FACTOR_REACH

    def conditions(self, calibration: Calibration, evaluation: Evaluation) -> dict[str, Any]:
        found, applied = super().conditions(calibration, evaluation), evaluation.applied
        if standard := evaluation.method.standard:
            found["Standard"] = standard.name
        if "acquisition_s" in applied:
            found["Acquisition time"] = f"{applied['acquisition_s']:.2f} s"
        if "coupling_hz" in applied:
            found["Coupling set for the transfer"] = f"{applied['coupling_hz']:.0f} Hz"
        return found

    def refusals(self, calibration: Calibration, evaluation: Evaluation) -> Sequence[str]:
        added = evaluation.preparation.standard if evaluation.preparation else None
        standard = calibration.method.standard
        if added and standard and added != standard:
            return [f"the standard is {added.name}, not {standard.name}"]
        return ()

    def checks(self, calibration: Calibration) -> list[Check]:
        return [
            *_missing_peaks(calibration),
            *map(partial(_lacking, calibration), _rest(calibration)),
        ]

    def sections(self, calibration: Calibration) -> list[Section]:
        try:
            return [Section("Response on molar mass", _trend_blocks(calibration))]
        except InputError as error:
            return [Section("Response on molar mass", [Text(f"There is no trend. {error}")])]


def _has_level(reading: Reading) -> bool:
    return reading.x.value > _CLEAR_LEVEL * reading.x.u


def _mmol_in(tube: Preparation, compound: Compound, draw: Draw) -> Number | None:
    """How much of a mixture's component the preparation took."""
    sample = tube.sample
    if tube.sample_weighing:
        percent = sample.reference(compound, "purity", draw)
        mg = None if percent is None else percent / 100 * tube.sample_mg(draw)
        return None if mg is None else mg / compound.molar_mass(draw)
    if tube.sample_volume:
        millimolar = sample.reference(compound, "concentration", draw)
        return None if millimolar is None else millimolar * tube.sample_ml(draw) / 1000
    return sample.reference(compound, "amount", draw)


def _rest(calibration: Calibration) -> list[Compound]:
    """The analytes of its points that have no factor of their own."""
    compounds = dict.fromkeys(row.compound for row in calibration.rows)
    return [one for one in compounds if factors.own_curve(calibration, one) is None]


def _missing_peaks(calibration: Calibration) -> Iterator[Check]:
    for curve in calibration.fitted:
        for one in curve.readings:
            is_there = one["x"] > _CLEAR_LEVEL * one["u_x"]
            if is_there and one["spectra"] and not (one["y"] or one["exclusion"]):
                message = (
                    f"The cross peak of {curve} is missing in {one['label']}, which holds the "
                    "compound. Exclude that point, or measure it again."
                )
                yield Check("response", "fail", message)


def _lacking(calibration: Calibration, compound: Compound) -> Check:
    message = f"No sample is known to hold {compound.name}, so it has no factor of its own."
    try:
        factors.factor(calibration, compound, lambda source: source.value)
    except InputError as error:
        return Check("response", "fail", f"{message} {error}")
    return Check("estimated-factor", "warn", f"{message} Results will rest on an estimate.")


def _trend_blocks(calibration: Calibration) -> list[Plot | Table | Text]:
    fit, estimated = factors.trend_of(calibration).fit, _rest(calibration)
    calibrated = [curve.compound for curve in calibration.fitted]
    found = {
        one: propagate(partial(factors.factor, calibration, one))
        for one in sorted([*calibrated, *estimated], key=factors.molar_mass)
    }

    def points(name: str, compounds: Sequence[Compound], colour: int) -> Series:
        masses = [factors.molar_mass(one) for one in compounds]
        values, errors = [found[c].value for c in compounds], [found[c].U for c in compounds]
        return Series(name, masses, values, y_error=errors, colour=colour)

    masses = [factors.molar_mass(one) for one in found]
    grid = np.linspace(min(masses), max(masses), 40)
    x, line = grid.tolist(), fit.at(grid).tolist()
    series = [
        Series("95 % band", x, line, "band", fit.band(grid).tolist(), colour=0),
        Series("Trend", x, line, "line", colour=0),
        points("Calibrated", calibrated, 1),
        *([points("Estimated", estimated, 3)] if estimated else ()),
    ]
    rows: list[list[Cell]] = [
        [
            one.name,
            f"{factors.molar_mass(one):.1f}",
            with_u(factor),
            Badge("Estimate", "warning") if one in estimated else "Calibrated",
        ]
        for one, factor in found.items()
    ]
    text = (
        f"The factor changes by {with_u(fit.estimates['slope'], scale=100)} for each 100 g/mol, "
        f"and compounds depart from that line by {figure(fit.residual_sd, digits=2)}. An estimate "
        "from it holds only for a signal of the same kind, such as a CH in a like place."
    )
    return [
        Plot("Molar mass (g/mol)", "Response factor", series, caption="The bars are U (95 %)."),
        Table(["Compound", "Molar mass (g/mol)", "Factor ± U", ""], rows, [1, 2]),
        Text(text),
    ]
