from dataclasses import replace

import numpy as np
import pytest

from benchmarks import volumes as benchmark
from qlims.analysis.formats import read
from qlims.analysis.signals.volumes import Peak, measure_volumes
from qlims.analysis.simulation.hsqc import CrossPeak, simulate_hsqc
from qlims.analysis.simulation.writers import write_bruker, write_jcamp, write_varian
from tests.analysis.signals.volumes.specimens import (
    MIXTURE,
    SMALL,
    STANDARD,
    doubts,
    listed,
    record,
    values,
)

TRUE = [peak.volume for peak in MIXTURE]


@pytest.mark.parametrize("quadrature", ["echo-antiecho", "states", "states-tppi", "tppi"])
@pytest.mark.parametrize(("first_delay", "fraction"), [(0, 1), (0.5, 1), (0.3, 1), (0.5, 0.25)])
def test_volumes_and_true_shifts_however_recorded(quadrature, first_delay, fraction):
    data = record(
        snr=3000, quadrature=quadrature, first_delay=first_delay, sampled_fraction=fraction
    )
    found = measure_volumes(data, listed())
    assert values(found) == pytest.approx(TRUE, rel=0.01)
    assert [peak.c_ppm for peak in found.peaks] == pytest.approx([42.6, 67, 78, 60], abs=0.01)
    assert [peak.h_ppm for peak in found.peaks] == pytest.approx([3, 4.2, 4.6, 3.6], abs=0.001)
    assert [peak.folds for peak in found.peaks] == [-1, 0, 0, 0]
    assert not doubts(found)


@pytest.mark.parametrize(("fraction", "limit"), [(1, 0.01), (0.2, 0.02)])
def test_a_dozen_peaks_over_a_fiftyfold_range(fraction, limit):
    errors, u = np.hstack([benchmark.errors(seed, fraction) for seed in (0, 1)])
    assert np.abs(errors).max() < limit
    assert 0.4 < np.sqrt(np.mean((errors / u) ** 2)) < 1.5


@pytest.mark.parametrize("settings", [{"snr": 30}, {"snr": 60, "sampled_fraction": 0.3}])
def test_uncertainties_match_the_scatter(settings):
    found = [measure_volumes(record(seed=seed, **settings), listed()) for seed in range(8)]
    scores = [
        (peak.volume - true) / peak.u
        for volumes in found
        for peak, true in zip(volumes.peaks, TRUE, strict=True)
    ]
    assert 0.55 < np.sqrt(np.mean(np.square(scores))) < 1.4


def test_t1_noise_is_counted_in_the_uncertainty():
    # All peaks of a spectrum share their t1 noise, so each seed gives only one score.
    settings = {"t1_noise": 0.1, "points": 192, "h_width_ppm": 2.5, "increments": 64}
    data = (record([CrossPeak(4.2, 67)], 3000, seed, **settings) for seed in range(30))
    peaks = [measure_volumes(one, [Peak(4.2, 67)]).peaks[0] for one in data]
    assert 0.7 < np.sqrt(np.mean([((peak.volume - 1) / peak.u) ** 2 for peak in peaks])) < 1.4


def test_data_without_noise():
    found = measure_volumes(simulate_hsqc(MIXTURE, SMALL), listed())
    assert values(found) == pytest.approx(TRUE, rel=0.001)


def test_broad_lines_and_wide_multiplets():
    truth = [
        STANDARD,
        CrossPeak(4.2, 67, 1, h_width_hz=25, c_width_hz=40),
        CrossPeak(5.0, 75, 1, (12, 12, 7, 7, 3)),
        CrossPeak(3.5, 60, 1, c_gaussian_hz=40),
    ]
    found = measure_volumes(record(truth, snr=3000), listed(truth))
    assert values(found) == pytest.approx([2, 1, 1, 1], rel=0.02)


@pytest.mark.parametrize(("h_ppm", "c_ppm"), [(4.23, 67.0), (4.2, 67.12), (4.21, 67.1)])
@pytest.mark.parametrize("fraction", [1, 0.25])
def test_overlapped_peaks_are_shared_out(h_ppm, c_ppm, fraction):
    truth = [STANDARD, CrossPeak(4.2, 67, 1, (7,)), CrossPeak(h_ppm, c_ppm, 0.3, (5, 3))]
    found = measure_volumes(record(truth, snr=3000, sampled_fraction=fraction), listed(truth))
    for peak, true in zip(found.peaks, (2, 1, 0.3), strict=True):
        assert abs(peak.volume - true) < 3 * peak.u < 0.04
    assert found.covariance[1, 2] < 0
    assert np.diag(found.covariance) == pytest.approx([peak.u**2 for peak in found.peaks])


def test_unlisted_peaks_do_not_leak_in_through_the_sampling_or_their_tails():
    weak = CrossPeak(4.2, 67, 1, (7,))
    truth = [weak, CrossPeak(4.21, 75, 50, (7, 7)), CrossPeak(4.45, 67, 50, h_width_hz=6)]
    found = measure_volumes(record(truth, sampled_fraction=0.25), listed([weak]))
    assert values(found) == pytest.approx([1], rel=0.02)


def test_an_edited_spectrum_has_negative_methylenes_even_if_they_are_the_tallest():
    truth = [CrossPeak(3.6, 62, -3), CrossPeak(3.7, 62, -3), CrossPeak(4.2, 75), CrossPeak(2.5, 57)]
    found = measure_volumes(record(truth, pulse_program="hsqcedetgpsp.3"), listed(truth))
    assert values(found) == pytest.approx([-3, -3, 1, 1], rel=0.01)


def test_sums_lose_only_the_tails_and_say_how_much():
    found = measure_volumes(record(first_delay=0.5), listed(), mode="sum")
    for peak, true in zip(found.peaks, TRUE, strict=True):
        assert 0.9 * true < peak.volume < true < peak.volume + 3 * peak.u


def test_a_wider_box_holds_more():
    data = record()
    narrow, wide = (
        measure_volumes(data, [Peak(4.2, 67, "", half, 20 * half)], mode="sum").peaks[0].volume
        for half in (0.02, 0.2)
    )
    assert narrow < 0.9
    assert wide == pytest.approx(1, abs=0.025)


def test_nus_is_fitted_even_if_sums_are_asked_for():
    found = measure_volumes(record(sampled_fraction=0.25), listed(), mode="sum")
    assert found.settings.mode == "fit"


@pytest.mark.parametrize("mode", ["fit", "sum"])
def test_snr_is_height_over_twice_the_noise(mode):
    (peak,) = measure_volumes(record([CrossPeak(4, 70)], snr=200), [Peak(4, 70)], mode=mode).peaks
    assert peak.snr == pytest.approx(200, rel=0.06)
    assert peak.quantification_limit == pytest.approx(0.05, rel=0.1)


@pytest.mark.parametrize("write", [write_bruker, write_varian, write_jcamp])
def test_through_each_vendors_files(write, tmp_path):
    data = record(quadrature="states", group_delay=0)
    place = tmp_path / ("hsqc.jdx" if write is write_jcamp else "hsqc.fid")
    found = measure_volumes(read(write(data, place)), listed())
    assert values(found) == pytest.approx(TRUE, rel=0.015)
    assert found.plane.simulated


def test_the_same_data_give_the_same_answer_and_stay_untouched():
    data = record(sampled_fraction=0.25)
    before = data.fid.copy()
    first, second = (measure_volumes(data, listed()) for _ in range(2))
    assert first.peaks == second.peaks
    assert np.array_equal(data.fid, before)


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_the_scale_of_the_data_does_not_matter(scale):
    data = record(sampled_fraction=0.25)
    expected = np.array(values(measure_volumes(data, listed())))
    found = measure_volumes(replace(data, fid=data.fid * scale), listed())
    assert values(found) == pytest.approx(expected * scale, rel=1e-4)
