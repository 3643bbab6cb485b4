"""Mole fractions from Overhauser-enhanced areas, which no standard can put on one scale.

Each compound is calibrated against the last one, as a pair. So two compounds have one curve, and
n compounds have n − 1, each with its own constant response.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import fmean

from qlims.analysis.metrology.budget import propagate, value_of
from qlims.analysis.metrology.inputs import Draw, Input, Number
from qlims.analysis.metrology.pooling import SCATTER_GROUP
from qlims.analysis.metrology.prediction import find_x, inverse
from qlims.analysis.metrology.regression import Fit
from qlims.errors import InputError


def apparent_fraction(own: Number, other: Number) -> Number:
    """The first of two areas per nucleus as a share of both. An inverted line counts as upright."""
    own, other = (area if value_of(area) >= 0 else -area for area in (own, other))
    return own / (own + other)


@dataclass(frozen=True)
class PairCurve:
    """The calibration of one compound against the last, which `key` identifies.

    `u_y` is the standard uncertainty of each point, the mean of so many `scans`.
    """

    fit: Fit
    key: str
    u_y: Sequence[float]
    scans: Sequence[int]

    def mixture_sd(self, x: float) -> float:
        """How far in y a mixture strays from the curve, however often it is scanned."""
        return math.sqrt(max(self.fit.reading_u(x) ** 2 - fmean(u * u for u in self.u_y), 0.0))

    def scan_sd(self, u_y: float) -> float:
        """What single scans scatter by in y, beyond the `u_y` that one scan's areas account for."""
        single = fmean(max(n, 1) * u * u for n, u in zip(self.scans, self.u_y, strict=True))
        return math.sqrt(max(single - u_y**2, 0.0))


def composition(
    draw: Draw,
    curves: Sequence[PairCurve],
    areas: Callable[[Draw], Sequence[Number]],
    mixture_key: str = "mixture",
    scan_key: str = "scan",
) -> list[Number]:
    """The mole fraction of each compound, from the model of one scan's areas per nucleus."""

    def apparent(index: int, draw: Draw) -> Number:
        found = areas(draw)
        return apparent_fraction(found[index], found[-1])

    def error(curve: PairCurve, key: str, name: str, sd: float) -> Number:
        def source(suffix: str, u: float) -> Number:
            number, dof = curves[0].key.partition(":")[0], curve.fit.dof
            label = f"{number}:{key}:{suffix}"
            return draw(Input(label, name, 0.0, u, "", dof, "normal", SCATTER_GROUP, curves[0].key))

        if len(curves) == 1:
            return source("", sd)
        # Half of each pair's variance is the last compound's, which all pairs share.
        return source(curve.key, sd / math.sqrt(2)) + source("last", sd / math.sqrt(2))

    pairs = []
    for index, curve in enumerate(curves):
        seen = propagate(partial(apparent, index))
        mixture_sd = curve.mixture_sd(find_x(curve.fit, seen.value))
        y = apparent(index, draw)
        y = y + error(curve, f"mixture:{mixture_key}", "Scatter about the curve", mixture_sd)
        y = y + error(curve, f"scan:{scan_key}", "Scatter of a single scan", curve.scan_sd(seen.u))
        pairs.append(inverse(draw, curve.fit, curve.key, y))
    return _from_pairs(pairs)


def _from_pairs(pairs: Sequence[Number]) -> list[Number]:
    """All mole fractions, from each compound's share of itself and the last compound."""
    if len(pairs) == 1:
        return [pairs[0], 1 - pairs[0]]
    if sum(value_of(pair) > 0.99 for pair in pairs) > 1:
        raise InputError(
            "The method's last compound is all but absent, and the others are measured against it. "
            "Use a method that ends with a compound which is always there."
        )
    rests = [1 - pair for pair in pairs]
    amounts = [pair * math.prod(rests[:at] + rests[at + 1 :]) for at, pair in enumerate(pairs)]
    amounts.append(math.prod(rests))
    return [amount / sum(amounts) for amount in amounts]
