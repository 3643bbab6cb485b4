"""Matches the peaks that were asked for with the tops of one spectrum of a series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.planes.plane import Plane
from qlims.analysis.signals.volumes.picking import MULTIPLET_HZ, Top
from qlims.analysis.signals.volumes.values import Peak, Place

# Peaks that move together, as with a change of referencing, may move this many tolerances.
_COMMON_REACH = 4.0
_SAME_LINE_HZ = 5.0
_MOST_DISPERSION = 0.3

Shifts = Peak | Place | Top


@dataclass(frozen=True)
class Matching:
    """A place for each peak, the tops that belong to none, and the drift that all share."""

    places: tuple[Place, ...]
    others: tuple[Top, ...]
    h_drift_ppm: float
    c_drift_ppm: float


def follow(
    plane: Plane, peaks: Sequence[Peak], tops: Sequence[Top], tolerance_ppm: tuple[float, float]
) -> Matching:
    """Give each peak the nearest top within the tolerances, after the common drift."""
    moves = _moves(plane, peaks, tops) / tolerance_ppm
    heights = np.array([abs(top.height) for top in tops])
    drift = _common_drift(moves, heights)
    pairs = _pairs(moves - drift, heights)
    h_drift_ppm, c_drift_ppm = (drift * tolerance_ppm).tolist()
    expected = [_place(peak, h_drift_ppm, c_drift_ppm, seen=False) for peak in peaks]
    places = list(expected)
    for index, top in pairs.items():
        h_move, c_move = (moves[index, top] * tolerance_ppm).tolist()
        places[index] = _place(peaks[index], h_move, c_move, seen=True)
        # One top over two peaks lies between them, and says less than the shifts given.
        hidden = (place for other, place in enumerate(expected) if other not in pairs)
        if any(overlap(plane, expected[index], place) for place in hidden):
            places[index] = replace(expected[index], seen=True)
    others = [top for index, top in enumerate(tops) if index not in pairs.values()]
    for index, place in enumerate(expected):
        # A peak that aliasing has left in dispersion has a top on either side of it.
        if abs(np.sin(plane.aliasing_phase(place.c_ppm))) > _MOST_DISPERSION:
            lobes = [top for top in others if overlap(plane, place, top)]
            places[index] = replace(place, seen=index in pairs or bool(lobes))
            others = [top for top in others if top not in lobes]
    return Matching(tuple(places), tuple(others), h_drift_ppm, c_drift_ppm)


def coincide(plane: Plane, first: Shifts, second: Shifts) -> bool:
    """Whether two peaks appear so close together that nothing can tell their volumes apart."""
    across_hz, down = separation(plane, first, second)
    resolution_hz = plane.h_resolution_ppm * plane.direct.frequency_mhz
    return across_hz < max(_SAME_LINE_HZ, 0.5 * resolution_hz) and down < 0.3


def separation(plane: Plane, first: Shifts, second: Shifts) -> tuple[float, float]:
    """How far apart two peaks appear: in Hz along 1H, and in resolutions along 13C."""
    down = plane.c_distance(plane.fold(first.c_ppm)[0], plane.fold(second.c_ppm)[0])
    across_hz = abs(first.h_ppm - second.h_ppm) * plane.direct.frequency_mhz
    return across_hz, abs(float(down)) / plane.c_resolution_ppm


def overlap(plane: Plane, first: Shifts, second: Shifts) -> bool:
    """Whether two peaks appear close enough to run together, or to be parts of one."""
    across_hz, down = separation(plane, first, second)
    down_hz = down * plane.c_resolution_ppm * plane.indirect.frequency_mhz
    return across_hz < 1.3 * MULTIPLET_HZ and (down < 1.4 or down_hz < MULTIPLET_HZ)


def _place(peak: Peak, h_move_ppm: float, c_move_ppm: float, seen: bool) -> Place:
    h_ppm, c_ppm = peak.h_ppm + h_move_ppm, peak.c_ppm + c_move_ppm
    return Place(h_ppm, c_ppm, seen, peak.h_half_width_ppm, peak.c_half_width_ppm)


def _moves(plane: Plane, peaks: Sequence[Peak], tops: Sequence[Top]) -> Reals:
    """The changes of true shift that would take each peak to each top."""
    h_ppm, c_ppm = np.array([(top.h_ppm, top.c_ppm) for top in tops]).reshape(-1, 2).T
    moves = np.empty((len(peaks), len(tops), 2))
    for row, peak in zip(moves, peaks, strict=True):
        seen_ppm, folds = plane.fold(peak.c_ppm)
        row[:, 0] = h_ppm - peak.h_ppm
        row[:, 1] = plane.c_distance(seen_ppm, c_ppm) * (-1 if plane.reflects and folds % 2 else 1)
    return moves


def _common_drift(moves: Reals, heights: Reals) -> Reals:
    """The move, in tolerances, that brings the most peaks close to tops."""
    reachable = np.abs(moves).max(axis=2) < _COMMON_REACH
    owners, candidates = np.nonzero(reachable)[0], moves[reachable]

    def support(drift: Reals) -> float:
        closeness = np.zeros(len(moves))
        np.maximum.at(closeness, owners, np.exp(-4 * np.sum((candidates - drift) ** 2, axis=1)))
        # A large move must explain at least one more peak than none does.
        return float(closeness.sum() - min(1.2, 0.8 * np.hypot(*drift)))

    best = max([np.zeros(2), *candidates], key=support)
    pairs = _pairs(moves - best, heights)
    if len(pairs) < 2:
        return np.zeros(2)
    drift = np.median([moves[pair] for pair in pairs.items()], axis=0)
    loses_peaks = len(_pairs(moves - drift, heights)) < len(_pairs(moves, heights))
    return np.zeros(2) if loses_peaks else np.asarray(drift)


def _pairs(moves: Reals, heights: Reals) -> dict[int, int]:
    """Each peak's top. The nearest are paired first, but a speck yields to a peak beside it."""
    peaks, tops = np.nonzero(np.abs(moves).max(axis=2) <= 1)
    costs = np.hypot(*moves[peaks, tops].T) - 0.1 * np.log(heights[tops])
    pairs: dict[int, int] = {}
    for index in np.argsort(costs, kind="stable"):
        if peaks[index] not in pairs and tops[index] not in pairs.values():
            pairs[int(peaks[index])] = int(tops[index])
    return pairs
