from dataclasses import replace

import numpy as np
import pytest

from qlims.analysis.simulation.hsqc import CrossPeak, HsqcExperiment, simulate_hsqc, true_volume

EXPERIMENT = HsqcExperiment(points=256, increments=64, group_delay=0)
PEAK = CrossPeak(5.2, 76.0, 3.0)


def test_echo_and_antiecho_rows_hold_the_volume_and_the_shifts():
    fid = simulate_hsqc([PEAK], EXPERIMENT).fid
    cosine, sine = fid[0::2] + fid[1::2], 1j * (fid[0::2] - fid[1::2])
    assert cosine[0, 0] == pytest.approx(true_volume(PEAK, EXPERIMENT))
    assert np.angle(cosine[0, 1]) / (2 * np.pi) * 9 == pytest.approx(5.2 - 4.7)
    assert np.angle(cosine[1, 0] + 1j * sine[1, 0]) / (2 * np.pi) * 30 == pytest.approx(76 - 70)


def test_a_half_dwell_delay_inverts_an_aliased_peak():
    experiment = replace(EXPERIMENT, first_delay=0.5)
    inside, outside = (simulate_hsqc([CrossPeak(3, c)], experiment).fid for c in (72.6, 42.6))
    assert outside == pytest.approx(-inside)


def test_nus_rows_are_those_of_the_schedule_in_its_order():
    experiment = replace(EXPERIMENT, quadrature="states-tppi")
    full = simulate_hsqc([PEAK], experiment)
    thinned = simulate_hsqc([PEAK], replace(experiment, sampled_fraction=0.25))
    steps = np.array(thinned.indirect.sampled)
    assert len(set(steps)) == 16
    assert steps[0] == 0
    assert np.any(np.diff(steps) < 0)
    assert thinned.fid[1::2] == pytest.approx(full.fid[2 * steps + 1])


def test_the_seed_fixes_the_noise():
    experiment = replace(EXPERIMENT, noise=0.5, scans=4)
    first, again, other = (simulate_hsqc([], experiment, seed) for seed in (1, 1, 2))
    assert first.simulated
    assert first.fid.real.std() == pytest.approx(1, rel=0.03)
    assert np.array_equal(first.fid, again.fid)
    assert not np.array_equal(first.fid, other.fid)
