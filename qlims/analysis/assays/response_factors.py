"""Quantitative HSQC: response factors against quantitative 13C, and concentrations from them.

A volume ratio is a cross peak's volume over the standard's. Carbons count those behind the
signal: 2 for dimethyl sulfone. The equations take any kind of `Number`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from qlims.analysis.checks import Check
from qlims.analysis.metrology.inputs import Draw, Input, Number
from qlims.analysis.metrology.prediction import draw_parameters
from qlims.analysis.metrology.regression import Fit, Points, least_squares
from qlims.errors import InputError

ESTIMATE_GROUP = "Estimated response factor"
FEWEST_COMPOUNDS = 3


def response_factor(volume_ratio: Number, area_ratio: Number) -> Number:
    """From one sample, whose quantitative 13C spectrum gives `area_ratio` for the same signals."""
    return volume_ratio / area_ratio


def carbon_ratio(molar_ratio: Number, carbons: Number, standard_carbons: Number) -> Number:
    """The 13C area ratio of a weighed mixture, which can stand in for a measured one."""
    return molar_ratio * carbons / standard_carbons


def molar_ratio(
    volume_ratio: Number, factor: Number, carbons: Number, standard_carbons: Number
) -> Number:
    """Moles of analyte per mole of standard, from the HSQC alone."""
    return volume_ratio * (standard_carbons / carbons) / factor


def concentration(
    volume_ratio: Number,
    factor: Number,
    *,
    carbons: Number,
    standard_carbons: Number,
    standard_concentration: Number,
) -> Number:
    """The analyte's concentration, in the unit of the standard's."""
    return molar_ratio(volume_ratio, factor, carbons, standard_carbons) * standard_concentration


def transfer_efficiency(coupling_hz: float, set_coupling_hz: float) -> float:
    """The share of the signal that two INEPT steps tuned to `set_coupling_hz` pass on."""
    return math.sin(math.pi * coupling_hz / (2 * set_coupling_hz)) ** 2


@dataclass(frozen=True)
class MassTrend:
    """A straight line of response factor on molar mass in g/mol, for signals of one kind.

    With a short recycle delay, heavier molecules relax faster and so respond more.
    """

    fit: Fit

    @classmethod
    def through(cls, molar_masses: Sequence[float], factors: Sequence[float]) -> "MassTrend":
        """Fit it unweighted: compounds differ from the trend by more than their factors' u."""
        if len(factors) < FEWEST_COMPOUNDS or len(set(molar_masses)) < 2:
            raise InputError(
                f"A trend needs the factors of at least {FEWEST_COMPOUNDS} compounds, "
                "of more than one molar mass."
            )
        return cls(least_squares(Points(molar_masses, factors)))

    def estimate(self, draw: Draw, molar_mass: float, key: str, compound: str) -> Number:
        """The factor of a compound that was not calibrated, as a number in a model.

        It is as uncertain as the line, and as a compound's departure from the line. `key`
        identifies the trend, so that all estimates from it share the line's part.
        """
        if self.fit.at(molar_mass) * self.fit.at(sum(self.fit.x_range) / 2) <= 0:
            raise InputError(
                f"The trend reaches zero before {molar_mass:g} g/mol: calibrate {compound}."
            )
        departure = Input(
            f"{key}:departure:{compound}",
            f"Departure of {compound} from the trend on molar mass",
            0.0,
            self.fit.residual_sd,
            dof=self.fit.dof,
            group=ESTIMATE_GROUP,
            ensemble=key,
        )
        intercept, slope = draw_parameters(draw, self.fit, key)
        return intercept + slope * molar_mass + draw(departure)

    def check(self, molar_mass: float, compound: str) -> Check:
        """The label that a result from an estimated factor must carry."""
        low, high = self.fit.x_range
        message = f"The response factor of {compound} is an estimate from its molar mass"
        if low <= molar_mass <= high:
            return Check("estimated-factor", "warn", f"{message}, not a calibration.", molar_mass)
        message += f", which is outside the calibrated {low:.0f} to {high:.0f} g/mol. Calibrate it."
        return Check(
            "estimated-factor", "warn", message, molar_mass, min(max(molar_mass, low), high)
        )
