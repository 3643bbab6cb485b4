"""Faults of real spectrometers, on FIDs written here and not by the project's simulator."""

import numpy as np
import pytest

from qlims.analysis.acquisition import Acquisition, Axis
from qlims.analysis.formats import read
from qlims.analysis.signals.integration import integrate
from qlims.analysis.signals.suitability import Limits, judge
from qlims.analysis.signals.values import Processing, Region

AXIS = Axis("1H", 400.0, 4000.0, 5.0)
TIME_S = np.arange(16384) / 4000.0
SPINNING = 0.98 + 0.02 * np.cos(2 * np.pi * 20 * TIME_S)


def line(ppm, width_hz=1.0):
    return np.exp((2j * np.pi * (ppm - 5) * 400 - np.pi * width_hz) * TIME_S)


def measured(fid, shifts_ppm, half_ppm, **settings):
    noise = np.random.default_rng(1).normal(0, 1e-3, (TIME_S.size, 2)) @ [1, 1j]
    data = Acquisition("test", "bruker", AXIS, (fid + noise) * np.exp(0.7j))
    regions = [Region(ppm - half_ppm, ppm + half_ppm, satellites=False) for ppm in shifts_ppm]
    return data, integrate(data, regions, Processing(**settings))


def codes(checks):
    return {check.code for check in checks if check.status in ("warn", "fail")}


@pytest.mark.parametrize("mode", ["sum", "fit"])
def test_a_receivers_offset_is_neither_area_nor_truncation(mode):
    data, result = measured(line(5.05) + line(2) + 0.05, [5.05, 2], 0.15, mode=mode)
    assert [area.area for area in result.areas] == pytest.approx([1, 1], abs=0.001)
    assert "truncation" not in codes(judge(data, result, Limits(), None))


@pytest.mark.parametrize("width_hz", [0.05, 0.3, 1.0])
def test_a_line_at_the_carrier_is_not_taken_for_an_offset(width_hz):
    _, result = measured(line(5, width_hz) + line(2), [5, 2], 0.2)
    assert result.areas[0].area == pytest.approx(1, abs=0.003)


@pytest.mark.parametrize("mode", ["sum", "fit"])
def test_side_bands_outside_a_region_are_in_its_uncertainty_and_pointed_out(mode):
    _, result = measured((line(7) + line(2)) * SPINNING, [7, 2], 0.035, mode=mode)
    assert "flanks" in codes(result.checks)
    assert all(abs(area.area - 1) < 2 * area.u < 0.04 for area in result.areas)


def test_side_bands_within_a_region_cost_nothing():
    _, result = measured((line(7) + line(2)) * SPINNING, [7, 2], 0.15)
    assert not codes(result.checks)
    assert all(abs(area.area - 1) < 3 * area.u < 0.002 for area in result.areas)


def test_a_neighbour_of_some_size_is_no_side_band():
    _, result = measured(line(7) + 0.2 * line(7.09) + line(2), [7, 2], 0.045)
    assert "flanks" not in codes(result.checks)
    assert abs(result.areas[0].area - 1) < 2 * result.areas[0].u < 0.005


def test_a_fit_beside_a_huge_solvent_line_owns_up_to_its_error():
    solvent = 300 * line(4.9, 3.0) * np.exp(-0.03j)
    _, result = measured(line(3.7) + line(6.2) + line(8) + solvent, [3.7, 6.2, 8], 0.15, mode="fit")
    assert all(abs(area.area - 1) < 3 * area.u for area in result.areas)


def test_a_carbon_on_a_rolling_baseline_has_the_area_of_its_fitted_line(shared):
    data = read(shared / "spectra/hsqc/arborinine/11")
    summed, fitted = (
        integrate(data, [Region(33.8, 34.36)], Processing(mode)).areas[0] for mode in ("sum", "fit")
    )
    # The fit leaves out the satellites, and the far flanks that the sum holds.
    assert summed.area == pytest.approx(fitted.area, rel=0.04)
    assert summed.u < 0.01 * summed.area


def test_tight_windows_on_a_spinning_tube_agree_with_wide_ones(shared):
    data = read(shared / "spectra/bruker/ethanol-topspin13")
    tight, wide = (
        integrate(data, [Region(ppm - half, ppm + half) for ppm in (3.697, 1.219)]).areas
        for half in (0.05, 0.3)
    )
    for one, other in zip(tight, wide, strict=True):
        assert abs(one.area - other.area) < 2.5 * np.hypot(one.u, other.u)
