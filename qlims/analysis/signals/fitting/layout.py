"""Where the regions lie on the trace, and the windows in which they are fitted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.signals.fitting.model import Window
from qlims.analysis.signals.fitting.sampling import Apodisation, Spectrum
from qlims.analysis.signals.peaks import width_in_points
from qlims.analysis.signals.values import Integration
from qlims.errors import InputError

_MARGIN_WIDTHS = 10.0
_QUIET_MARGINS = 10
_FEWEST_POINTS, _MOST_WINDOW_POINTS = 256, 40_000
_NOMINAL_MHZ = 400.0
_CLEAR_SNR = 5.0


@dataclass(frozen=True, eq=False)
class Layout:
    """The trace above its baseline and the regions, in Hz from the trace's first point.

    `area_unit` turns an integral over Hz into the unit of the sums, which is per ppm where the
    frequency is unknown.
    """

    heights: Reals
    step_hz: float
    spans_hz: Reals
    area_unit: float

    @classmethod
    def of(cls, start: Integration, acquisition: Acquisition) -> "Layout":
        ppm, frequency_mhz = start.trace.ppm, acquisition.axis.frequency_mhz
        hz_per_ppm = frequency_mhz or _NOMINAL_MHZ
        even = np.linspace(ppm[0], ppm[-1], ppm.size)
        if ppm.size < _FEWEST_POINTS or np.abs(ppm - even).max() > even[1] - even[0]:
            raise InputError(f"A line fit needs {_FEWEST_POINTS} or more evenly spaced points.")
        limits = np.sort([(area.region.from_ppm, area.region.to_ppm) for area in start.areas])
        return cls(
            start.trace.real - start.trace.baseline,
            float(even[1] - even[0]) * hz_per_ppm,
            (limits - ppm[0]) * hz_per_ppm,
            1.0 if frequency_mhz else 1 / hz_per_ppm,
        )

    def points(self, span_hz: Sequence[float] | Reals) -> slice:
        first = int(np.clip(np.ceil(span_hz[0] / self.step_hz), 0, self.heights.size - 1))
        return slice(first, max(int(span_hz[1] / self.step_hz), first) + 1)


def tallest_lines(start: Integration, layout: Layout, recorded: Apodisation) -> tuple[Reals, Reals]:
    """Where each region's tallest line lies, and about how wide it is, in Hz."""
    apexes, widths = [], []
    for area, span_hz in zip(start.areas, layout.spans_hz, strict=True):
        points = layout.points(span_hz)
        upright = layout.heights * (-1 if area.area < 0 else 1)
        apex = points.start + int(upright[points].argmax())
        # On a neighbour's flank the highest point is at the limit, but the line is further in.
        if apex in (points.start, points.stop - 1):
            inward = min(width_in_points(upright, apex), points.stop - points.start) / 2
            apex += int(inward) if apex == points.start else -int(inward)
        apexes.append(apex)
        widths.append(min(width_in_points(upright, apex), 2 * (points.stop - points.start)))
    observed_hz = np.array(widths) * layout.step_hz
    widths_hz = np.maximum(observed_hz - recorded.broadening_hz, 0.6 / recorded.end_s)
    clear = np.array([area.snr >= _CLEAR_SNR for area in start.areas])
    if clear.any():
        widths_hz[~clear] = np.maximum(widths_hz[~clear], widths_hz[clear].min())
    return np.array(apexes) * layout.step_hz, widths_hz


def close_groups(spans_hz: Reals, widths_hz: Reals) -> list[list[int]]:
    """The regions that lie so close that their lines must be fitted together."""
    groups: list[list[int]] = []
    reach_hz = -np.inf
    for index in np.argsort(spans_hz[:, 0]):
        margin_hz = _MARGIN_WIDTHS / 3 * widths_hz[index]
        if spans_hz[index, 0] - margin_hz > reach_hz:
            groups.append([])
        groups[-1].append(int(index))
        reach_hz = max(reach_hz, spans_hz[index, 1] + margin_hz)
    return groups


def window_around(spectrum: Spectrum, spans_hz: Reals, widths_hz: Reals, sign: float) -> Window:
    """The regions with a margin, which is wide where it is empty, to pin the baseline down."""
    step_hz, heights = spectrum.step_hz, spectrum.heights
    margin = max(int(_MARGIN_WIDTHS * np.median(widths_hz) / step_hz), 16)
    first = max(int(spans_hz.min() / step_hz) - margin, 0)
    last = min(int(spans_hz.max() / step_hz) + margin, heights.size - 1)
    if last - first > _MOST_WINDOW_POINTS:
        raise InputError(
            f"Adjoining regions span {np.ptp(spans_hz):.0f} Hz, and a fit of lines this narrow "
            f"takes {_MOST_WINDOW_POINTS * step_hz:.0f} Hz. Narrow them, or use sums."
        )
    level = 5 * np.sqrt(spectrum.noise_power.mean()) + 0.002 * np.abs(heights[first:last]).max()
    wanted = max(_QUIET_MARGINS * margin - (last - first) // 2, 0)

    def further(outward: Reals) -> int:
        busy = np.append(np.abs(outward[: wanted + margin]) > level, True)
        empty = max(int(busy.argmax()) - margin, 0)
        # An edge that cuts through a line leaves that line half known.
        stretch = np.abs(outward[empty : empty + 3 * margin // 2])
        if stretch.size <= margin:
            return empty
        tops = np.lib.stride_tricks.sliding_window_view(stretch, margin // 2).max(axis=1)
        return empty + int(np.argmin(np.maximum(tops, level / 2))) + margin // 4

    first, last = first - further(heights[first::-1]), last + further(heights[last:])
    span_hz = (first * step_hz, last * step_hz)
    return Window(spectrum, span_hz, np.unique(spans_hz), widths_hz, sign)
