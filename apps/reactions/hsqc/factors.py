"""The factor that a calibration gives a compound: its own, or one estimated from its molar mass."""

from collections.abc import Sequence
from functools import partial
from statistics import fmean

from apps.calibrations.models import Calibration, Curve
from apps.compounds.models import Compound
from apps.methods.kinds import Target
from apps.reactions.hsqc.peaks import Reach, carbons_per_mole, reach_of
from apps.spectra.models import Evaluation
from qlims.analysis.assays.response_factors import MassTrend
from qlims.analysis.checks import Check
from qlims.analysis.metrology.budget import nominal
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.errors import InputError

ESTIMATED = "by an estimated factor"


def molar_mass(compound: Compound) -> float:
    return compound.molar_mass_input.value


def own_curve(calibration: Calibration, compound: Compound) -> Curve | None:
    return calibration.behaviour.curve_for(calibration, Target(compound))


def slope(curve: Curve) -> float:
    return float(curve.response.at(1.0))


def trend_of(calibration: Calibration) -> MassTrend:
    factors = [slope(curve) for curve in calibration.fitted]
    if min(factors) < 0 < max(factors):
        raise InputError("Its factors differ in sign, so they are not of signals of one kind.")
    return MassTrend.through([molar_mass(curve.compound) for curve in calibration.fitted], factors)


def factor(calibration: Calibration, compound: Compound, draw: Draw) -> Number:
    if curve := own_curve(calibration, compound):
        return curve.parameters(draw)[0]
    try:
        trend = trend_of(calibration)
    except InputError as error:
        raise InputError(
            f"{calibration} has no response factor for {compound.name}, and none can be "
            f"estimated. {error}"
        ) from error
    key = f"{calibration.number}:trend"
    # The scatter about the trend cannot show an error that all of its factors have in common.
    errors = [curve.parameters(draw)[0] / slope(curve) for curve in calibration.fitted]
    common = sum(errors) / len(errors)
    return trend.estimate(draw, molar_mass(compound), key, compound.name) * common


def estimate_checks(calibration: Calibration, compounds: Sequence[Compound]) -> list[Check]:
    """The label of each factor that is an estimate."""
    return [
        trend_of(calibration).check(molar_mass(compound), compound.name)
        for compound in compounds
        if own_curve(calibration, compound) is None
    ]


def carbon_ratio(
    calibration: Calibration, evaluation: Evaluation, compound: Compound, tube: str, draw: Draw
) -> Number:
    """What quantitative 13C would have shown. `tube` numbers the record of what was measured."""
    y = partial(calibration.y, evaluation, Target(compound))
    curve = own_curve(calibration, compound)
    return curve.read(draw, y, tube) if curve else y(draw) / factor(calibration, compound, draw)


def per_mole(evaluation: Evaluation, compound: Compound) -> float:
    return carbons_per_mole(evaluation.signals, compound, evaluation.method.standard)


def reach(
    calibration: Calibration, evaluations: Sequence[Evaluation], compound: Compound
) -> Reach | None:
    """The limits of one of these spectra on average, as a carbon ratio."""
    found = [one for evaluation in evaluations if (one := reach_of(evaluation, compound))]
    if not found:
        return None
    mean = Reach(
        fmean(one.detection for one in found),
        fmean(one.quantification for one in found),
        all(one.missing for one in found),
    )
    return mean.scaled(1 / abs(nominal(lambda draw: factor(calibration, compound, draw))))
