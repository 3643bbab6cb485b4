from dataclasses import replace

import numpy as np
import pytest

from benchmarks import volumes as benchmark
from qlims.analysis.formats import read
from qlims.analysis.signals.volumes import Peak, measure_volumes, pick_peaks, process
from qlims.errors import InputError
from tests.analysis.signals.volumes.specimens import REAL_PEAKS, values

VENDORS_SUMS = [0.86, 0.84, 0.90, 0.78, 1, 1.32, 1.03, 1.62]


def peaks_of(name):
    return [Peak(*shifts) for shifts in REAL_PEAKS[name]]


@pytest.mark.parametrize("name", REAL_PEAKS)
def test_the_known_peaks_are_there_with_their_signs(shared, name):
    found = measure_volumes(read(shared / "spectra/hsqc" / name), peaks_of(name))
    for peak in found.peaks:
        assert peak.h_ppm == pytest.approx(peak.peak.h_ppm, abs=0.02)
        assert peak.c_ppm == pytest.approx(peak.peak.c_ppm, abs=0.3)
        assert peak.snr > 100
    signs = [-1, 1, -1, 1, 1] if name == "nus" else [1] * len(found.peaks)
    assert np.sign(values(found)).tolist() == signs
    assert not [check for check in found.checks if check.status == "fail"]


@pytest.mark.parametrize("name", REAL_PEAKS)
def test_the_picture_is_in_absorption_and_has_no_mirror_images(shared, name):
    plane = process(read(shared / "spectra/hsqc" / name))
    picked = np.array([(peak.h_ppm, peak.c_ppm) for peak in pick_peaks(plane)])
    for h_ppm, c_ppm in REAL_PEAKS[name]:
        assert np.any(np.all(np.abs(picked - (h_ppm, c_ppm)) < (0.02, 0.3), axis=1))
        row, column = plane.index(h_ppm, c_ppm)
        top = plane.values[row, column]
        assert (plane.values[row - 4 : row + 5, column - 6 : column + 7] / top).min() > -0.12
        image_ppm = 2 * plane.indirect.centre_ppm - c_ppm
        if abs(image_ppm - c_ppm) > 5:
            assert abs(plane.values[plane.index(h_ppm, image_ppm)] / top) < 0.1


@pytest.mark.parametrize(("mode", "within"), [("fit", 0.03), ("sum", 0.03), ("stored", 0.01)])
def test_arborinine_agrees_with_the_vendors_spectrum(shared, mode, within):
    data = read(shared / "spectra/hsqc/arborinine/14")
    found = np.array(values(measure_volumes(data, peaks_of("arborinine/14"), mode=mode)))
    assert found / found[4] == pytest.approx(VENDORS_SUMS, rel=within)


def test_arborinine_thinned_to_a_quarter_keeps_its_ratios(shared):
    data, peaks = read(shared / "spectra/hsqc/arborinine/14"), peaks_of("arborinine/14")
    expected, _ = benchmark.ratios(measure_volumes(data, peaks))
    for seed in range(3):
        found, _ = benchmark.ratios(measure_volumes(benchmark.thinned(data, 0.25, seed), peaks))
        assert found == pytest.approx(expected, rel=0.05)


def test_a_real_nuslist_is_refused_once_sorted(shared):
    data = read(shared / "spectra/hsqc/nus")
    indirect = replace(data.indirect, sampled=tuple(sorted(data.indirect.sampled)))
    with pytest.raises(InputError, match="nuslist"):
        process(replace(data, indirect=indirect))
