"""A 2D spectrum as contour lines."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from contourpy import LineType, contour_generator

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.planes.plane import Plane
from qlims.analysis.signals.volumes.values import Peak, PeakVolume
from qlims.blocks import Plot, Series

Range = tuple[float, float]

MOST_POINTS = 40_000
_LEVELS = 8
_LOWEST_SIGMAS = 6.0
_LOWEST_FRACTION = 0.02
_POSITIVE, _NEGATIVE, _MARKS, _LOST = 0, 4, 1, 7


def contour_plot(
    plane: Plane,
    peaks: Sequence[Peak | PeakVolume] = (),
    caption: str = "",
    *,
    h_range_ppm: Range | None = None,
    c_range_ppm: Range | None = None,
    lowest: float | None = None,
) -> Plot:
    """Positive and negative contours, with the peaks marked where they appear.

    Without ranges the plot shows the peaks and their surroundings. `lowest` is the first level
    in the plane's units; it is raised if need be, to keep the plot under `MOST_POINTS` points.
    """
    marks = np.array([(peak.h_ppm, plane.fold(peak.c_ppm)[0]) for peak in peaks]).reshape(-1, 2)
    columns = _within(plane.h_ppm, h_range_ppm or _around(marks[:, 0], 0.3))
    rows = _within(plane.c_ppm, c_range_ppm or _around(marks[:, 1], 1 + 4 * plane.c_resolution_ppm))
    h_ppm, c_ppm, values = plane.h_ppm[columns], plane.c_ppm[rows], plane.values[rows, columns]
    lines = contour_lines(h_ppm, c_ppm, values, lowest or lowest_level(plane, peaks))
    series = [
        Series(name, part[:, 0].tolist(), part[:, 1].tolist(), "line", colour=colour)
        for name, colour, part in zip(
            ("Positive", "Negative"), (_POSITIVE, _NEGATIVE), lines, strict=True
        )
        if len(part)
    ]
    if len(series) == 1:
        series = [replace(series[0], name="")]
    inside = (h_ppm[0] <= marks[:, 0]) & (marks[:, 0] <= h_ppm[-1])
    inside &= (c_ppm[0] <= marks[:, 1]) & (marks[:, 1] <= c_ppm[-1])
    kinds = np.array([_kind(plane, peak) for peak in peaks], dtype=str)
    for kind, colour in (("Peak", _MARKS), ("Aliased peak", 3), ("Not measured", _LOST)):
        if len(chosen := marks[inside & (kinds == kind)]):
            x, y = chosen.T.tolist()
            series.append(
                Series(kind, x, y, "excluded" if colour == _LOST else "points", colour=colour)
            )
    if plane.simulated and "simulated" not in caption.lower():
        caption = f"{caption} (simulated data)".strip()
    labels = (f"{plane.direct.nucleus} shift (ppm)", f"{plane.indirect.nucleus} shift (ppm)")
    return Plot(*labels, series, caption=caption, x_reversed=True, y_reversed=True)


def lowest_level(plane: Plane, peaks: Sequence[Peak | PeakVolume] = ()) -> float:
    """A level above the noise that shows the weakest of the peaks."""
    heights = [
        abs(plane.values[plane.index(peak.h_ppm, peak.c_ppm)])
        for peak in peaks
        if not isinstance(peak, PeakVolume) or peak.state != "missing"
    ]
    usual = _LOWEST_FRACTION * np.abs(plane.values).max()
    return float(max(_LOWEST_SIGMAS * plane.noise, min([usual, *(0.4 * h for h in heights)])))


def contour_lines(h_ppm: Reals, c_ppm: Reals, values: Reals, lowest: float) -> tuple[Reals, Reals]:
    """The points (1H, 13C) of the positive and of the negative lines, with NaN between lines."""
    contours = contour_generator(h_ppm, c_ppm, values, line_type=LineType.ChunkCombinedNan)
    levels = np.geomspace(lowest, max(0.8 * np.abs(values).max(), 2 * lowest), _LEVELS)
    gap = np.full((1, 2), np.nan)
    parts: tuple[list[Reals], list[Reals]] = ([gap[:0]], [gap[:0]])
    count = 0
    for level in levels[::-1]:
        found = [contours.lines(sign * level)[0][0] for sign in (1, -1)]
        count += sum(len(points) for points in found if points is not None)
        if count > MOST_POINTS:
            break
        for part, points in zip(parts, found, strict=True):
            part += [] if points is None else [np.asarray(points, dtype=np.float64), gap]
    return np.vstack(parts[0]), np.vstack(parts[1])


def _kind(plane: Plane, peak: Peak | PeakVolume) -> str:
    if isinstance(peak, PeakVolume) and peak.volume is None:
        return "Not measured"
    return "Aliased peak" if plane.fold(peak.c_ppm)[1] else "Peak"


def _around(shifts: Reals, margin: float) -> Range:
    return (shifts.min() - margin, shifts.max() + margin) if shifts.size else (-np.inf, np.inf)


def _within(ppm: Reals, limits: Range) -> slice:
    start, stop = np.searchsorted(ppm, sorted(limits)).tolist()
    start = min(max(start - 1, 0), len(ppm) - 2)
    return slice(start, max(stop + 1, start + 2))
