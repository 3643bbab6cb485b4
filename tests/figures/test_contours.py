import numpy as np
import pytest

from qlims.analysis.signals.volumes import Peak, measure_volumes, process
from qlims.figures.contours import MOST_POINTS, contour_plot
from tests.analysis.signals.volumes.specimens import listed, record


def test_contours_surround_the_peaks_where_they_appear():
    found = measure_volumes(record(first_delay=0.5), [*listed(), Peak(5, 70)])
    plot = contour_plot(found.plane, found.peaks)
    series = {one.name: one for one in plot.series}
    negative = series["Negative"]
    assert np.isnan(negative.x).any()
    assert np.nanmedian(negative.x) == pytest.approx(3.0, abs=0.02)
    assert np.nanmedian(negative.y) == pytest.approx(72.6, abs=0.3)
    assert series["Aliased peak"].y == pytest.approx([72.6], abs=0.01)
    assert series["Peak"].x == pytest.approx([4.2, 4.6, 3.6], abs=0.01)
    assert series["Not measured"].x == pytest.approx([5], abs=0.01)
    assert "simulated" in plot.caption


def test_a_range_leaves_out_the_rest():
    plot = contour_plot(process(record()), listed(), h_range_ppm=(4.4, 4.0), c_range_ppm=(65, 70))
    assert all(3.99 < np.nanmin(one.x) <= np.nanmax(one.x) < 4.41 for one in plot.series)
    assert plot.series[-1].x == [4.2]


def test_a_level_in_the_noise_does_not_make_a_huge_plot():
    plane = process(record())
    plot = contour_plot(plane, lowest=plane.noise / 10)
    assert 100 < sum(len(one.x) for one in plot.series) < MOST_POINTS + 20
