"""A first estimate of both phase orders, from the phases of the multiplets."""

from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.lines import Lines

_USUAL_FIRST_ORDER = np.radians(40)
_FIRST_ORDERS = np.radians(np.arange(-1080, 1081, 12))
_VOTERS = 24
_INVERTED = 0.03
_STRAY = 0.05


@dataclass(frozen=True)
class Phase:
    """The correction exp(i·(zero + first·x)) in radians, with x from −½ to +½."""

    zero: float = 0.0
    first: float = 0.0

    def at(self, position: Reals, size: int) -> Reals:
        return self.zero + self.first * (position / size - 0.5)


def rough_phase(lines: Lines, size: int) -> Phase:
    """The straight line that most multiplets' phases lie on, to a few degrees.

    A few may be inverted or, like suppressed water, have any phase. Votes grow only slowly with
    strength, so that one huge solvent line cannot overrule the rest.
    """
    if not lines.position.size:
        return Phase()
    amplitude = lines.group_amplitude()
    strength = np.sqrt(lines.by_group(lines.strength**2))
    coherence = np.abs(amplitude) / lines.by_group(lines.area)
    x = lines.group_position() / size - 0.5
    vote = np.minimum(np.sqrt(strength / np.quantile(strength, 0.9)), 1.0) * coherence
    vote *= np.minimum(strength / 10, 1.0) ** 2 * np.where(np.abs(x) > 0.47, 0.1, 1.0)
    vote *= 0.8 + 0.2 * np.abs(amplitude) / np.abs(amplitude).max()
    chosen = np.argsort(-vote, kind="stable")[:_VOTERS]
    vote, x, angle = vote[chosen], x[chosen], np.angle(amplitude[chosen])
    spread = np.hypot(np.radians(10), 2.5 / strength[chosen])

    # For each first order, try the zero orders that put one of the leading voters upright.
    sloped = angle + _FIRST_ORDERS[:, None] * x
    zero = -sloped[:, :4]
    cosine = np.cos(sloped[:, None, :] + zero[:, :, None])
    close = np.exp((np.abs(cosine) - 1) / spread**2) * np.where(cosine > 0, 1.0, _INVERTED)
    score = np.log(close + _STRAY * spread) @ vote
    score -= np.log1p((_FIRST_ORDERS[:, None] / _USUAL_FIRST_ORDER) ** 2)
    row, column = np.unravel_index(np.argmax(score), score.shape)
    estimate = np.array([zero[row, column], _FIRST_ORDERS[row]])

    design = np.column_stack([np.ones_like(x), x])
    prior = np.diag([1e-9, 1 / (_USUAL_FIRST_ORDER**2 + estimate[1] ** 2)])
    for _ in range(3):
        error = (angle + design @ estimate + np.pi / 2) % np.pi - np.pi / 2
        weighted = design.T * (vote / spread**2 / (1 + (error / (2 * spread)) ** 4))
        estimate -= np.linalg.solve(weighted @ design + prior, weighted @ error + prior @ estimate)
    return Phase(float(estimate[0]), float(estimate[1]))
