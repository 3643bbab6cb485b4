"""The trend test of a stability study, and the use-by time and uncertainty that follow from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from qlims.analysis.metrology.budget import Estimate
from qlims.analysis.metrology.regression import Fit, Points, least_squares
from qlims.errors import InputError


@dataclass(frozen=True)
class Trend:
    """A line through recovery against time, both in the units in which they were given."""

    fit: Fit

    @property
    def slope(self) -> Estimate:
        return self.fit.estimates["slope"]

    @property
    def p(self) -> float:
        """The chance of so steep a slope if nothing changes."""
        from scipy.special import stdtr

        slope = self.slope
        # A slope within the rounding of the values is none, however well they lie on it.
        if abs(slope.value) * self.fit.x_range[1] <= 1e-12 * max(map(abs, self.fit.points.y)):
            return 1.0
        return float(2 * stdtr(slope.dof, -abs(slope.value) / slope.u)) if slope.u else 0.0

    @property
    def significant(self) -> bool:
        return self.p < 0.05

    def use_by(self, tolerance: float) -> float:
        """How long the change stays within the tolerance with 95 % confidence.

        It is never longer than the study.
        """
        if not tolerance > 0:
            raise InputError("The tolerated change must be above zero.")
        fastest, studied = abs(self.slope.value) + self.slope.U, self.fit.x_range[1]
        return min(tolerance / fastest, studied) if fastest else studied

    def u_after(self, time: float) -> float:
        """The standard uncertainty of a value that is not corrected for its change by then."""
        return abs(time) * math.hypot(self.slope.value, self.slope.u)


def trend(times: Sequence[float], recoveries: Sequence[float]) -> Trend:
    """Fit three or more recoveries, from at least two times since the start."""
    if any(time < 0 for time in times):
        raise InputError("A time since the start of the study cannot be negative.")
    return Trend(least_squares(Points(times, recoveries)))
