"""Peaks of a sampled curve. scipy.signal has more, but takes a second to import."""

import numpy as np
from numpy.typing import NDArray

from qlims.analysis.acquisition import Reals


def local_maxima(heights: Reals, above: float | Reals) -> NDArray[np.intp]:
    """The indices of the peaks that rise above a level, in ascending order."""
    inner = heights[1:-1]
    is_peak = (inner > heights[:-2]) & (inner >= heights[2:]) & (heights > above)[1:-1]
    return np.flatnonzero(is_peak) + 1


def width_in_points(heights: Reals, apex: int) -> float:
    """The full width at half height, from the steeper flank, which no neighbour widens."""
    half, reaches = heights[apex] / 2, [heights.size / 2]
    for flank in (heights[apex::-1], heights[apex:]):
        end = int(np.argmax(flank < half))
        if end:
            reaches.append(end - (half - flank[end]) / (flank[end - 1] - flank[end]))
    steeper, *others = sorted(reaches)
    # The apex falls between two points, which shortens one flank by what it adds to the other.
    return float(steeper + min([*others, steeper + 1]))


def summit(heights: Reals, apex: int) -> float:
    """The fractional index of a peak, from the parabola through its three highest points."""
    if not 0 < apex < heights.size - 1:
        return float(apex)
    left, top, right = heights[apex - 1 : apex + 2]
    bend = left - 2 * top + right
    return float(apex + np.clip((left - right) / (2 * bend), -0.5, 0.5)) if bend < 0 else apex


def distinct_peaks(heights: Reals, above: float, dip: float) -> NDArray[np.intp]:
    """The peaks above a level, less those that no valley of depth `dip` parts from a taller one."""
    kept: list[int] = []
    for peak in local_maxima(heights, above).tolist():
        while kept and min(heights[kept[-1]], heights[peak]) - heights[kept[-1] : peak].min() < dip:
            peak = max(kept.pop(), peak, key=heights.__getitem__)
        kept.append(peak)
    return np.array(kept, dtype=np.intp)
