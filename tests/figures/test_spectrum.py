import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlims.analysis.signals.integration import integrate, preview
from qlims.analysis.signals.values import Processing, Region
from qlims.analysis.simulation.spectra import Experiment, Signal, simulate
from qlims.blocks import Span
from qlims.figures.spectrum import decimate, spectrum_plot


@given(st.integers(1, 5000), st.integers(4, 300))
def test_decimation_keeps_order_ends_and_extremes(size, points):
    y = np.random.default_rng(size).normal(size=size)
    kept_x, kept_y = decimate(np.arange(size), y, points)
    assert len(kept_x) <= points
    assert np.all(np.diff(kept_x) > 0)
    assert np.array_equal(kept_y, y[kept_x])
    assert {0, size - 1, y.argmin(), y.argmax()} <= set(kept_x)


def test_lines_one_point_wide_survive_half_a_million_points():
    y = np.zeros(2**19)
    spikes = np.arange(137, y.size, 1009)
    y[spikes] = (-1.0) ** spikes
    assert set(spikes) <= set(decimate(np.arange(y.size), y)[0])


def test_the_plot_shows_the_regions_the_fit_and_the_full_height():
    acquisition = simulate([Signal(3.0), Signal(6.0)], Experiment(points=8192, snr=500))
    regions = [Region(3.2, 2.8, "CH3"), Region(5.8, 6.2)]
    result = integrate(acquisition, regions, Processing("fit"))
    plot = spectrum_plot(result, points=500)
    assert plot.spans == [Span(2.8, 3.2, "CH3"), Span(5.8, 6.2)]
    assert [series.name for series in plot.series][2:] == ["Fit", "Residual, offset"]
    assert max(plot.series[0].y) == result.trace.real.max()
    assert spectrum_plot(result, (2.0, 4.0)).spans == plot.spans[:1]
    assert np.ptp(spectrum_plot(preview(acquisition)).series[0].x) == pytest.approx(20, abs=0.01)
