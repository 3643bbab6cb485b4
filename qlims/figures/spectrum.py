"""A spectrum as a plot."""

import numpy as np
from numpy.typing import NDArray

from qlims.analysis.acquisition import Reals
from qlims.analysis.signals.values import Integration
from qlims.blocks import Plot, Series, Span

_MARGIN = 0.08


def decimate(x: Reals, y: Reals, points: int = 4000) -> tuple[Reals, Reals]:
    """About `points` of a curve, in order, with the lowest and highest of every stretch.

    Drawn at up to `points`/2 pixels it looks like the whole curve: no narrow line is lost.
    """
    kept = extreme_indices(y, points)
    return x[kept], y[kept]


def extreme_indices(y: Reals, points: int = 4000) -> NDArray[np.intp]:
    """The ascending indices that `decimate` keeps, both ends included; at most `points` (or 4)."""
    if y.size <= max(points, 4):
        return np.arange(y.size)
    length = -(-y.size // max((points - 2) // 2, 1))
    stretches = np.pad(y, (0, -y.size % length), mode="edge").reshape(-1, length)
    starts = length * np.arange(len(stretches))
    lowest, highest = starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)
    return np.unique(np.concatenate([[0, y.size - 1], lowest, highest]))


def spectrum_plot(
    integration: Integration,
    between_ppm: tuple[float, float] | None = None,
    points: int = 4000,
    caption: str = "",
) -> Plot:
    """The spectrum with its baseline, regions, and fit and residual if there is a fit.

    It shows `between_ppm`, or else the regions with a margin, or else everything.
    """
    trace = integration.trace
    spans = [
        Span(min(region.from_ppm, region.to_ppm), max(region.from_ppm, region.to_ppm), region.name)
        for region in (area.region for area in integration.areas)
    ]
    low, high = sorted(between_ppm or _view_ppm(spans, trace.ppm))
    shown = slice(*trace.ppm.searchsorted([low, np.nextafter(high, np.inf)]))

    def curve(values: Reals, count: int = points) -> tuple[list[float], list[float]]:
        ppm, heights = decimate(trace.ppm[shown], values[shown], count)
        return ppm.tolist(), heights.tolist()

    series = [
        Series("Spectrum", *curve(trace.real), style="line", colour=0),
        Series("Baseline", *curve(trace.baseline, points // 8), style="dashed", colour=7),
    ]
    if trace.fitted is not None:
        residual = np.zeros_like(trace.real)
        for span in spans:
            inside = slice(*trace.ppm.searchsorted([span.start, span.end]))
            residual[inside] = trace.real[inside] - trace.fitted[inside]
        real = trace.real[shown]
        floor = real.min(initial=0.0) - residual.max() - 0.03 * real.max(initial=0.0)
        series += [
            Series("Fit", *curve(trace.fitted), style="line", colour=1),
            Series("Residual, offset", *curve(residual + floor), style="line", colour=2),
        ]
    return Plot(
        "Chemical shift (ppm)",
        "Intensity",
        series,
        [span for span in spans if span.end > low and span.start < high],
        caption,
        x_reversed=True,
        y_ticks=False,
    )


def _view_ppm(spans: list[Span], ppm: Reals) -> tuple[float, float]:
    if not spans:
        return float(ppm[0]), float(ppm[-1])
    low, high = min(span.start for span in spans), max(span.end for span in spans)
    margin = _MARGIN * (high - low)
    return low - margin, high + margin
