"""A first estimate of both phase orders, from the phases of the clusters of lines."""

from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Complexes, Reals
from qlims.analysis.processing.transform import turn

_FIRST_ORDERS = np.radians(np.arange(-1440, 1441, 12))
_VOTERS = 20
_INVERTED = 0.03
_STRAY = 0.05


@dataclass(frozen=True)
class Phase:
    """The correction exp(i·(zero + first·x)) in radians, with x from −½ to +½."""

    zero: float = 0.0
    first: float = 0.0

    def at(self, position: Reals, size: int) -> Reals:
        return self.zero + self.first * (position / size - 0.5)

    @property
    def largest(self) -> float:
        return abs(self.zero) + abs(self.first) / 2

    def applied_to(self, spectrum: Complexes) -> Complexes:
        return turn(spectrum, np.degrees(self.zero), np.degrees(self.first))


@dataclass(frozen=True)
class Guess:
    """A phase, and the standard deviations of its value at x = `pivot` and of its slope."""

    phase: Phase = Phase()
    pivot: float = 0.0
    spread: Phase = Phase(1.0, 1.0)


def usual_first_order(width_hz: float) -> float:
    """The size of first-order phase to expect, in radians: a dead time of some 10 µs, or more."""
    return float(np.hypot(np.radians(40), 2 * np.pi * width_hz * 10e-6))


def rough_phase(x: Reals, amplitude: Complexes, strength: Reals, usual_first: float) -> Guess:
    """The straight line that the phases of most signals lie on, to a few degrees.

    A few may be inverted or, like suppressed water, have any phase. Votes grow only slowly with
    area, so that one huge solvent line cannot overrule the rest.
    """
    if not x.size:
        return Guess()
    vote = np.minimum(strength / 20, 1.0) ** 2 * np.where(np.abs(x) > 0.47, 0.1, 1.0)
    area = np.abs(amplitude)
    vote *= np.minimum(area / np.sort(area)[-3:][0], 1.0) ** 0.5 * (area / area.max()) ** 0.05
    chosen = np.argsort(-vote, kind="stable")[:_VOTERS]
    vote, x, angle = vote[chosen] / vote.max(), x[chosen], np.angle(amplitude[chosen])
    spread = np.hypot(np.radians(8), 2.5 / strength[chosen])

    # For each first order, try the zero orders that put one of the leading voters upright.
    sloped = angle + _FIRST_ORDERS[:, None] * x
    zero = -sloped[:, :4]
    cosine = np.cos(sloped[:, None, :] + zero[:, :, None])
    close = np.exp((np.abs(cosine) - 1) / spread**2) * np.where(cosine > 0, 1.0, _INVERTED)
    score = np.log(close + _STRAY * spread) @ vote
    score -= 1.5 * np.log1p((_FIRST_ORDERS[:, None] / usual_first) ** 2)
    row, column = np.unravel_index(np.argmax(score), score.shape)
    estimate = np.array([zero[row, column], _FIRST_ORDERS[row]])

    design = np.column_stack([np.ones_like(x), x])
    prior = np.diag([1e-9, 1 / (usual_first**2 + estimate[1] ** 2)])
    for _ in range(3):
        error = (angle + design @ estimate + np.pi / 2) % np.pi - np.pi / 2
        weighted = design.T * (2 * vote / spread**2 / (1 + (error / (2 * spread)) ** 4))
        precision = weighted @ design + prior
        estimate -= np.linalg.solve(precision, weighted @ error + prior @ estimate)
    pivot = float(precision[0, 1] / precision[0, 0])
    slope_precision = precision[1, 1] - pivot * precision[0, 1]
    # An error of shim or timing that all the signals share does not average out.
    zero_spread = np.hypot(precision[0, 0] ** -0.5, np.radians(8))
    spreads = Phase(float(zero_spread), float(1.5 * slope_precision**-0.5))
    return Guess(Phase(float(estimate[0]), float(estimate[1])), pivot, spreads)
