"""Finds the cross peaks of a plane."""

from dataclasses import dataclass, replace

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.planes.baseline import robust_rms
from qlims.analysis.processing.planes.plane import Plane
from qlims.analysis.signals.volumes.values import MOST_PEAKS, Peak

# Blurring by this standard deviation makes one top of a proton multiplet.
BLUR_HZ = 6.0
# Tops within these distances, the second in resolutions along 13C, are parts of one multiplet.
MULTIPLET_HZ = 22.0
SAME_CARBON = 0.4
_LEAST_SIGMAS = 5.5
_MOST_TOPS = 2000


@dataclass(frozen=True)
class Top:
    """A maximum or minimum where it appears, with its height over the noise of its column."""

    h_ppm: float
    c_ppm: float
    height: float
    sigmas: float


def pick_peaks(
    plane: Plane, *, least_fraction: float = 0.007, most: int = MOST_PEAKS
) -> list[Peak]:
    """The peaks of either sign, tallest first, down to `least_fraction` of the tallest.

    A multiplet is one peak. The shifts are those at which the peaks appear, since one spectrum
    cannot tell that a peak is aliased.
    """
    tops = find_tops(plane)
    tall = [top for top in tops if abs(top.height) >= least_fraction * abs(tops[0].height)]
    return [Peak(top.h_ppm, top.c_ppm) for top in tall[:most]]


def find_tops(plane: Plane) -> list[Top]:
    """Every top that is neither noise, a ridge of t1 noise nor a taller one's ripple."""
    values = _blurred(plane)
    height = np.abs(values)
    noise = robust_rms(values[:: 1 + len(values) // 200], axis=0)
    noise = np.maximum(noise, max(float(np.median(noise)), 1e-5 * height.max()))
    rows, columns = local_maxima(height, _LEAST_SIGMAS * noise)
    tops = [
        Top(
            _between(plane.h_ppm, height[row], column),
            _between(plane.c_ppm, height[:, column], row),
            float(values[row, column]),
            float(height[row, column] / noise[column]),
        )
        for row, column in zip(rows[:_MOST_TOPS], columns[:_MOST_TOPS], strict=True)
    ]
    return _as_multiplets(_without_ripples(tops, plane), plane)


def local_maxima(height: Reals, least: Reals | float) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of the maxima above `least`, tallest first. Rows wrap round."""
    rows, columns = np.nonzero((height > least)[:, 1:-1])
    columns += 1
    for down, across in ((0, 1), (1, 0), (1, 1), (1, -1)):
        here = height[rows, columns]
        after = height[(rows + down) % len(height), columns + across]
        kept = (here >= after) & (here > height[rows - down, columns - across])
        rows, columns = rows[kept], columns[kept]
    order = np.argsort(-height[rows, columns], kind="stable")
    return rows[order], columns[order]


def _blurred(plane: Plane) -> Reals:
    size = len(plane.h_ppm)
    time_s = np.fft.rfftfreq(size, plane.direct.width_hz / size)
    window = np.exp(-0.5 * (2 * np.pi * BLUR_HZ * time_s) ** 2)
    return np.fft.irfft(np.fft.rfft(plane.values) * window, size)


def _between(ppm: Reals, trace: Reals, index: int) -> float:
    """The top of the parabola through three points."""
    low, middle, high = trace[index - 1], trace[index], trace[(index + 1) % len(trace)]
    return float(ppm[index] + (ppm[1] - ppm[0]) * (high - low) / (2 * (2 * middle - low - high)))


def _without_ripples(tops: list[Top], plane: Plane) -> list[Top]:
    h_ppm, c_ppm, heights = (
        np.array([(t.h_ppm, t.c_ppm, abs(t.height)) for t in tops]).reshape(-1, 3).T
    )
    h_width_ppm = max(plane.h_resolution_ppm, 2.5 * BLUR_HZ / plane.direct.frequency_mhz)
    kept = np.zeros(len(tops), dtype=bool)
    for index in range(len(tops)):
        across = np.abs(h_ppm[kept] - h_ppm[index]) / h_width_ppm
        down = np.abs(plane.c_distance(c_ppm[index], c_ppm[kept])) / plane.c_resolution_ppm
        ripples = heights[kept] * np.minimum(_reach(across) * _reach(down), 0.1)
        kept[index] = heights[index] * (1 - _LEAST_SIGMAS / tops[index].sigmas) > ripples.sum()
    return [top for top, keep in zip(tops, kept, strict=True) if keep]


def _as_multiplets(tops: list[Top], plane: Plane) -> list[Top]:
    """The tops, with those of one multiplet made one at their centre."""
    groups: list[list[Top]] = []
    for top in tops:
        for group in groups:
            first = group[0]
            if (
                abs(top.h_ppm - first.h_ppm) * plane.direct.frequency_mhz < MULTIPLET_HZ
                and abs(top.c_ppm - first.c_ppm) < SAME_CARBON * plane.c_resolution_ppm
                and top.height * first.height > 0
            ):
                group.append(top)
                break
        else:
            groups.append([top])
    centres = (np.average([t.h_ppm for t in g], weights=[t.height for t in g]) for g in groups)
    return [replace(g[0], h_ppm=float(h)) for g, h in zip(groups, centres, strict=True)]


def _reach(distance: Reals) -> Reals:
    """How high a line's ripples and tail may be, some resolutions from its top."""
    return np.where(distance < 1, 1.0, 0.12 / np.maximum(distance, 1) ** 2)
