"""What a series of values does in time: a first-order approach to a plateau, or a trend."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qlims.analysis.acquisition import Reals
from qlims.analysis.checks import Check
from qlims.analysis.metrology.budget import Estimate
from qlims.analysis.metrology.separable import fit_separable
from qlims.errors import InputError

FEWEST_TIMES = 5
# One-sided, at 1 %.
_CORRELATED = 2.33


@dataclass(frozen=True)
class FirstOrder:
    """y = plateau + (start − plateau)·exp(−k·(t − first_min)), with t in minutes."""

    start: Estimate
    plateau: Estimate
    k_per_min: Estimate
    first_min: float
    check: Check

    @property
    def half_life_min(self) -> Estimate:
        k = self.k_per_min
        return Estimate(math.log(2) / k.value, math.log(2) * k.u / k.value**2, k.dof)

    def at(self, time_min: ArrayLike) -> Reals:
        left = np.exp(-self.k_per_min.value * (np.asarray(time_min, dtype=float) - self.first_min))
        return self.plateau.value + (self.start.value - self.plateau.value) * left


def first_order(time_min: ArrayLike, values: ArrayLike) -> FirstOrder:
    """Fit values in the order of their times. The uncertainties follow from their scatter."""
    times, y = np.asarray(time_min, dtype=float), np.asarray(values, dtype=float)
    distinct = np.unique(times)
    if distinct.size < FEWEST_TIMES:
        raise InputError(
            f"A rate needs scans at {FEWEST_TIMES} times or more, not {distinct.size}."
        )

    def design(k: float) -> Reals:
        left = np.exp(-k * (times - distinct[0]))
        return np.column_stack([left, 1 - left])

    slowest, fastest = 0.01 / np.ptp(distinct), 5 / np.median(np.diff(distinct))
    fit = fit_separable(design, y, float(slowest), float(fastest))
    if not fit.is_inside or fit.scale.value <= fit.scale.U or not np.ptp(y):
        raise InputError(
            "These scans give no first-order rate: they change too little, too fast, or along a "
            "straight line."
        )
    start, plateau = fit.linear
    return FirstOrder(start, plateau, fit.scale, float(distinct[0]), _check_shape(fit.residuals))


def _check_shape(residuals: Reals) -> Check:
    correlation = float(residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-300))
    limit = _CORRELATED / math.sqrt(residuals.size)
    if correlation <= limit:
        message = "The scans scatter at random about the first-order curve."
        return Check("first-order", "pass", message, correlation, limit)
    message = (
        f"Neighbouring scans stray from the first-order curve together (correlation "
        f"{correlation:.2f}), so the rate is less certain than stated. Look at the plot."
    )
    return Check("first-order", "warn", message, correlation, limit)


def trend_per_min(time_min: ArrayLike, values: ArrayLike) -> Estimate | None:
    """The slope of a straight line through the values; None with fewer than three times."""
    times, y = np.asarray(time_min, dtype=float), np.asarray(values, dtype=float)
    if np.unique(times).size < 3:
        return None
    times, y = times - times.mean(), y - y.mean()
    slope, dof = float(times @ y / (times @ times)), y.size - 2
    return Estimate(slope, math.sqrt(np.sum((y - slope * times) ** 2) / dof / (times @ times)), dof)
