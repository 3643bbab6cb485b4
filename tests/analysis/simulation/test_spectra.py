from dataclasses import replace

import numpy as np
import pytest

from qlims.analysis.simulation.spectra import Experiment, Shim, Signal, simulate, true_area

BARE = Experiment(width_ppm=10, points=16384, scans=1, group_delay=0)


def spectrum_of(acquisition):
    fid = acquisition.fid.copy()
    fid[0] /= 2
    hz = np.fft.fftshift(np.fft.fftfreq(4 * fid.size, 1 / acquisition.axis.width_hz))
    return hz, np.fft.fftshift(np.fft.fft(fid, hz.size)).real * 2 / hz.size


def test_a_triplet_has_its_pattern_and_its_satellites():
    hz, real = spectrum_of(simulate([Signal(5, 4, (20, 20), 0.5, 200)], BARE))
    parts = [real[np.abs(hz - centre) < 10].sum() for centre in (-20, 0, 20)]
    assert parts == pytest.approx([1, 2, 1], rel=0.03)
    assert real[np.abs(hz - 100) < 30].sum() / 4 == pytest.approx(0.0107 / 2, rel=0.12)
    assert real.sum() == pytest.approx(4)


def test_a_shim_error_lowers_the_line_and_keeps_its_area():
    _, good = spectrum_of(simulate([Signal(6)], BARE))
    _, poor = spectrum_of(simulate([Signal(6)], replace(BARE, shim=Shim(2, 3))))
    assert poor.max() < 0.6 * good.max()
    assert poor.sum() == pytest.approx(good.sum())


def test_the_filter_starts_empty_and_then_only_delays():
    filtered = simulate([Signal(6)], replace(BARE, group_delay=64)).fid
    assert np.abs(filtered[:10]).max() < 1e-4
    np.testing.assert_allclose(
        filtered[110:400], simulate([Signal(6)], BARE).fid[46:336], atol=1e-3
    )


@pytest.mark.parametrize(("flip_deg", "lost"), [(90, 0.0498), (30, 0.00697)])
def test_a_signal_saturates_at_three_times_t1(flip_deg, lost):
    experiment = replace(BARE, relaxation_delay_s=10, flip_angle_deg=flip_deg)
    signal = Signal(6, t1_s=(10 + BARE.points / BARE.width_hz) / 3)
    relaxed = true_area(Signal(6), experiment)
    assert 1 - simulate([signal], experiment).fid[0].real / relaxed == pytest.approx(lost, rel=2e-3)


def test_the_noise_gives_the_asked_ratio_and_follows_the_seed():
    experiment = replace(BARE, snr=500, snr_broadening_hz=0)
    acquisition = simulate([Signal(6)], experiment, seed=3)
    hz, real = spectrum_of(acquisition)
    assert real.max() / (2 * real[hz < -500].std()) == pytest.approx(500, rel=0.05)
    assert acquisition.simulated
    assert np.array_equal(acquisition.fid, simulate([Signal(6)], experiment, seed=3).fid)
    assert not np.array_equal(acquisition.fid, simulate([Signal(6)], experiment, seed=4).fid)
