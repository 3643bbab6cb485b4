"""The first-order pattern behind a group of lines."""

from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Reals

_NAMES = ("d", "t", "q", "quint", "sext", "sept")
_SAME_COUPLING_HZ = 0.5
_STRONGEST_ROOF = 2.5


@dataclass(frozen=True)
class Multiplet:
    """ "s", "dd", "tq" and so on, with one coupling for each letter; "m" where no pattern fits."""

    multiplicity: str
    couplings_hz: tuple[float, ...] = ()


def first_order_pattern(lines_hz: Reals, areas: Reals, width_hz: float) -> Multiplet:
    """The fewest couplings to spins ½ that give lines at these ascending places, of these areas."""
    if lines_hz.size == 1:
        return Multiplet("s")
    tolerance_hz = max(0.5, 0.4 * width_hz)
    offsets_hz = lines_hz - (lines_hz[0] + lines_hz[-1]) / 2
    lopsided = np.abs(offsets_hz + offsets_hz[::-1]).max() > 2 * tolerance_hz
    if lopsided or areas.min() <= 0 or (areas / areas[::-1]).max() > _STRONGEST_ROOF:
        return Multiplet("m")
    offsets_hz = (offsets_hz - offsets_hz[::-1]) / 2
    shares = (areas + areas[::-1]) / (2 * areas.sum())
    for spins in range(int(np.ceil(np.log2(lines_hz.size))), len(_NAMES) + 1):
        couplings_hz = _couplings(offsets_hz, shares, spins)
        if _explains(couplings_hz, offsets_hz, shares, tolerance_hz):
            return _named(couplings_hz)
    return Multiplet("m")


def _couplings(offsets_hz: Reals, shares: Reals, spins: int) -> list[float]:
    """Cut the multiplet into 2^spins equal parts, and read the couplings off from one end.

    The first part that the couplings found so far do not account for lies one more coupling away.
    """
    quantiles = (np.arange(2**spins) + 0.5) / 2**spins
    parts = list(offsets_hz[np.cumsum(shares).searchsorted(quantiles)] - offsets_hz[0])[1:]
    couplings_hz: list[float] = []
    explained = [0.0]
    while parts:
        couplings_hz.append(float(parts[0]))
        for place in (new := [offset + couplings_hz[-1] for offset in explained]):
            parts.pop(int(np.abs(np.array(parts) - place).argmin()))
        explained += new
    return couplings_hz


def _explains(
    couplings_hz: list[float], offsets_hz: Reals, shares: Reals, tolerance_hz: float
) -> bool:
    sticks = np.zeros(1)
    for coupling_hz in couplings_hz:
        sticks = np.concatenate([sticks - coupling_hz / 2, sticks + coupling_hz / 2])
    distances = np.abs(sticks[:, None] - offsets_hz)
    expected = np.bincount(distances.argmin(axis=1), minlength=shares.size) / sticks.size
    placed = min(couplings_hz) > 0 and distances.min(axis=1).max() <= tolerance_hz
    return bool(placed and np.all(np.abs(shares - expected) <= 0.2 * expected + 0.02))


def _named(couplings_hz: list[float]) -> Multiplet:
    groups: list[list[float]] = []
    for coupling_hz in sorted(couplings_hz, reverse=True):
        if not groups or groups[-1][0] - coupling_hz > _SAME_COUPLING_HZ:
            groups.append([])
        groups[-1].append(coupling_hz)
    return Multiplet(
        "".join(_NAMES[len(group) - 1] for group in groups),
        tuple(float(np.mean(group)) for group in groups),
    )
