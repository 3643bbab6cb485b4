"""The fitted lines of an isotope profile, side by side."""

from typing import TYPE_CHECKING

import numpy as np

from qlims.analysis.signals.values import Integration
from qlims.blocks import Plot, Series, Span
from qlims.figures.spectrum import extreme_indices

if TYPE_CHECKING:
    from qlims.analysis.signals.volumes import Volumes

RESIDUAL_GAIN = 10
_POINTS = 240
_VISIBLE = 0.002


def site_plot(found: "Integration | Volumes", caption: str = "") -> Plot:
    """Each site in a panel of its own: over a whole 13C spectrum, no misfit could be seen."""
    if not isinstance(found, Integration):
        from qlims.figures.contours import contour_plot

        return contour_plot(found.plane, found.peaks, caption)
    trace, panels, spans = found.trace, [], []
    fitted = trace.baseline if trace.fitted is None else trace.fitted
    for number, area in enumerate(found.areas, 1):
        limits = sorted((area.region.from_ppm, area.region.to_ppm))
        points = np.arange(*trace.ppm.searchsorted(limits))[::-1]
        model = np.abs(fitted - trace.baseline)[points]
        visible = np.flatnonzero(model >= _VISIBLE * model.max())
        points = points[visible[0] : visible[-1] + 1]
        real, fit = (values[points] - trace.baseline[points] for values in (trace.real, fitted))
        x = number + np.linspace(-0.45, 0.45, points.size)
        panels.append(np.array([x, real, fit])[:, extreme_indices(real, _POINTS)])
        spans.append(Span(number - 0.45, number + 0.45, area.region.name))
    x, real, fit = np.hstack(panels)
    residual = RESIDUAL_GAIN * (real - fit)
    residual += real.min() - residual.max() - 0.03 * np.ptp(real)
    series = [
        Series(name, x.tolist(), y.tolist(), "line", colour=colour)
        for colour, (name, y) in enumerate(
            [("Spectrum", real), ("Fit", fit), (f"Residual × {RESIDUAL_GAIN}, offset", residual)]
        )
    ]
    return Plot(
        "Signal, each on its own scale of shifts",
        "Intensity",
        series,
        spans,
        caption,
        y_ticks=False,
    )
