from dataclasses import replace

import numpy as np
import pytest

from qlims.analysis.acquisition import StoredSpectrum
from qlims.analysis.signals.volumes import Peak, measure_volumes, process
from qlims.analysis.simulation.hsqc import CrossPeak
from qlims.errors import InputError
from tests.analysis.signals.volumes.specimens import (
    MIXTURE,
    STANDARD,
    doubts,
    listed,
    record,
    values,
)


def rescheduled(data, change):
    sampled = tuple(change(list(data.indirect.sampled)))
    return replace(data, indirect=replace(data.indirect, sampled=sampled))


@pytest.mark.parametrize(("mode", "fraction"), [("fit", 1), ("fit", 0.25), ("sum", 1)])
def test_a_missing_peak_is_named_and_has_no_volume(mode, fraction):
    peaks = [*listed(), Peak(4.2, 75, "lactate")]
    found = measure_volumes(record(sampled_fraction=fraction), peaks, mode=mode)
    assert [peak.state for peak in found.peaks] == ["measured"] * 4 + ["missing"]
    assert found.peaks[-1].volume is None
    assert 0 < found.peaks[-1].u < 0.01
    assert doubts(found)["missing"].status == "fail"
    assert "lactate" in doubts(found)["missing"].message


def test_noise_alone_gives_no_volumes():
    assert values(measure_volumes(record([]), listed())) == [None] * 4
    with pytest.raises(InputError, match="No peak"):
        measure_volumes(record([]))


@pytest.mark.parametrize("first_delay", [0, 0.5])
def test_peaks_that_fold_onto_each_other_are_named_and_have_no_volume(first_delay):
    truth = [*MIXTURE, CrossPeak(3.0, 72.6, 2.0)]
    found = measure_volumes(record(truth, first_delay=first_delay), listed(truth))
    assert values(found)[::4] == [None, None]
    assert values(found)[1:4] == pytest.approx([1, 0.5, 1.5], rel=0.015)
    check = doubts(found)["folding"]
    assert check.status == "fail"
    assert "42.60" in check.message
    assert "72.60" in check.message


def test_peaks_that_fold_close_together_are_measured_with_a_warning():
    truth = [*MIXTURE, CrossPeak(3.01, 72.8)]
    found = measure_volumes(record(truth), listed(truth))
    assert values(found) == pytest.approx([2, 1, 0.5, 1.5, 1], rel=0.015)
    assert doubts(found)["folding"].status == "warn"


def test_a_peak_listed_twice_is_not_split():
    found = measure_volumes(record(), [*listed(), Peak(4.201, 67.01)])
    assert [peak.state for peak in found.peaks].count("unresolved") == 2
    assert doubts(found)["overlap"].status == "fail"


@pytest.mark.parametrize(("mode", "c_ppm", "volume"), [("fit", 67.3, 0.15), ("sum", 67.5, 1)])
def test_an_unlisted_neighbour_is_pointed_out(mode, c_ppm, volume):
    truth = [STANDARD, CrossPeak(4.2, 67, 1, (7,)), CrossPeak(4.2, c_ppm, volume, (5, 3))]
    found = measure_volumes(record(truth), listed(truth[:2]), mode=mode)
    assert "not in the list" in doubts(found)["overlap"].message
    assert values(found) == pytest.approx([2, 1], rel=0.02 if mode == "fit" else 0.08)


def test_a_splitting_that_a_long_evolution_resolves_does_not_halve_a_volume_silently():
    data = record([STANDARD, CrossPeak(4.2, 70, c_couplings_hz=(12,))], c_width_ppm=4)
    assert "overlap" in doubts(measure_volumes(data, [Peak(3.0, 42.6), Peak(4.2, 70)]))


def test_a_weak_peak_carries_a_warning():
    found = measure_volumes(record(snr=14), listed())
    assert "below the quantification limit" in doubts(found)["snr"].message


def test_peaks_are_followed_as_they_drift_on_their_own():
    peaks = [Peak(p.h_ppm + 0.012 * (-1) ** i, p.c_ppm - 0.15) for i, p in enumerate(MIXTURE)]
    found = measure_volumes(record(), peaks)
    assert values(found) == pytest.approx([2, 1, 0.5, 1.5], rel=0.015)
    assert not doubts(found)


def test_peaks_are_followed_further_if_they_move_together():
    found = measure_volumes(record(), [Peak(p.h_ppm + 0.07, p.c_ppm - 0.8) for p in MIXTURE])
    assert values(found) == pytest.approx([2, 1, 0.5, 1.5], rel=0.015)
    assert found.settings.h_drift_ppm == pytest.approx(-0.07, abs=0.002)
    assert "referencing" in doubts(found)["drift"].message


def test_a_sorted_nuslist_is_refused():
    with pytest.raises(InputError, match=r"nuslist.*does not match"):
        measure_volumes(rescheduled(record(sampled_fraction=0.25), sorted), listed())


def test_a_nuslist_with_a_few_entries_swapped_fails():
    data = rescheduled(record(sampled_fraction=0.25), lambda steps: steps[:-4] + steps[:-5:-1])
    assert doubts(measure_volumes(data, listed()))["nuslist"].status == "fail"


@pytest.mark.parametrize(
    "change", [lambda s: s[:-1], lambda s: [*s[:-1], s[0]], lambda s: [*s[:-1], 128]]
)
def test_a_nuslist_that_cannot_be_right_is_refused(change):
    with pytest.raises(InputError, match="nuslist"):
        measure_volumes(rescheduled(record(sampled_fraction=0.25), change), listed())


def test_a_mirror_image_is_recognised_and_can_be_undone():
    data = record(quadrature="states")
    mirrored = replace(data, fid=data.fid * np.tile([1, -1], 128)[:, None])
    assert doubts(measure_volumes(mirrored, listed()))["mirror"].status == "fail"
    found = measure_volumes(mirrored, listed(), mirror=True)
    assert values(found) == pytest.approx([2, 1, 0.5, 1.5], rel=0.015)


def test_without_raw_data_the_stored_spectrum_is_summed():
    data = record()
    plane = process(data)
    stored = StoredSpectrum(plane.h_ppm, plane.values, indirect_ppm=plane.c_ppm)
    found = measure_volumes(replace(data, fid=None, stored=stored), listed())
    assert values(found) == pytest.approx([2, 1, 0.5, 1.5], rel=0.1)
    assert found.settings.mode == "stored"
    assert set(doubts(found)) == {"mode", "phase"}


@pytest.mark.parametrize(
    ("change", "arguments", "cause"),
    [
        ({}, {"peaks": [Peak(67, 4.2)]}, "does not hold the peak at 67.000/4.20"),
        ({}, {"peaks": []}, "1 to 100 peaks"),
        ({}, {"peaks": [Peak(4, 70)] * 101}, "1 to 100 peaks"),
        ({}, {"mode": "height"}, "mode"),
        ({}, {"mode": "stored"}, "no processed 2D spectrum"),
        ({}, {"c_tolerance_ppm": float("nan")}, "tolerance"),
        ({"indirect": None}, {}, "not a 2D experiment"),
        ({"fid": np.zeros((256, 384), complex)}, {}, "all zero"),
        ({"fid": np.full((256, 384), np.nan, complex)}, {}, "not numbers"),
        ({"fid": np.ones((256, 80), complex)}, {}, "at least 32 points"),
    ],
)
def test_bad_requests_are_refused(change, arguments, cause):
    with pytest.raises(InputError, match=cause):
        measure_volumes(replace(record(), **change), **arguments)


def test_magnitude_data_are_refused():
    with pytest.raises(InputError, match="magnitude"):
        measure_volumes(record(quadrature="magnitude"), listed())


@pytest.mark.parametrize("numbers", [(float("nan"), 70), (4, float("inf")), (4, 70, "", 0.0)])
def test_a_peak_needs_numbers(numbers):
    with pytest.raises(InputError):
        Peak(*numbers)
