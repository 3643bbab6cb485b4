from dataclasses import replace

import numpy as np
import pytest

from qlims.analysis.acquisition import Series
from qlims.analysis.formats import read
from qlims.analysis.signals.t1 import fit_recovery, measure_t1
from qlims.analysis.signals.values import Region
from qlims.analysis.simulation.spectra import Experiment, Signal, simulate
from qlims.errors import InputError

DELAYS_S = (4.0, 0.005, 0.3, 15.0, 0.8, 1.5, 2.5, 8.0)
REGIONS = (Region(6.1, 6.5), Region(2.8, 3.2))


def recovery_series(t1s=(3.0, 0.8), inversion=0.95, kind="inversion-recovery", drift_ppm=0.0):
    experiment = Experiment(width_ppm=10, points=4096, noise=0.2, phase0_deg=70, phase1_deg=90)
    experiment = replace(experiment, pulse_program="t1ir")
    rows = []
    for seed, delay_s in enumerate(DELAYS_S):
        signals = [
            Signal(ppm + seed * drift_ppm, 1 - 2 * inversion * np.exp(-delay_s / t1_s), (7, 7), 2.0)
            for ppm, t1_s in zip((6.3, 3.0), t1s, strict=True)
        ]
        rows.append(simulate(signals, experiment, seed))
    return replace(rows[0], fid=np.array([row.fid for row in rows]), series=Series(kind, DELAYS_S))


def doubts(measurement):
    return [(check.code, check.status) for check in measurement.checks if check.status != "pass"]


@pytest.mark.parametrize(
    ("kind", "inversion", "drift_ppm"),
    [("inversion-recovery", 0.95, 0), ("saturation-recovery", 0.5, 0), ("other", 0.95, 2e-4)],
)
def test_t1_is_recovered_whatever_the_phase_and_order(kind, inversion, drift_ppm):
    measurement = measure_t1(recovery_series((3.0, 0.8), inversion, kind, drift_ppm), REGIONS)
    assert doubts(measurement) == []
    for recovery, truth_s in zip(measurement.recoveries, (3.0, 0.8), strict=True):
        assert recovery.t1_s == pytest.approx(truth_s, rel=0.04)
        assert recovery.t1_s == pytest.approx(truth_s, abs=4 * recovery.u)
        assert recovery.inversion == pytest.approx(inversion, abs=0.02)


def test_the_uncertainty_is_honest():
    rng, delays = np.random.default_rng(0), np.array(DELAYS_S)
    curves = 1 - 1.9 * np.exp(-delays / 2) + rng.normal(0, 0.02, (300, delays.size))
    fits = [fit_recovery(delays, curve, 0.02) for curve in curves]
    assert 0.9 <= np.mean([abs(fit.t1_s - 2) <= 2 * fit.u for fit in fits]) <= 0.99


def test_short_delays_a_poor_pulse_and_an_empty_region_are_flagged():
    assert doubts(measure_t1(recovery_series((12.0, 0.8)), REGIONS)) == [("t1-delays", "warn")]
    poor = measure_t1(recovery_series(inversion=0.6), REGIONS[:1])
    assert doubts(poor) == [("t1-inversion", "warn")]
    empty = measure_t1(recovery_series(), [Region(8.0, 8.4)])
    assert (empty.recoveries[0].t1_s, doubts(empty)) == (None, [("t1-precision", "fail")])


def test_two_signals_in_one_region_do_not_pass_for_one():
    measurement = measure_t1(recovery_series((5.0, 0.3)), [Region(2.8, 6.5)])
    assert ("t1-residual", "warn") in doubts(measurement)


def test_unusable_data_are_refused():
    good = recovery_series()
    for bad, regions, delays_s, cause in (
        (replace(good, fid=good.fid[0]), REGIONS, None, "not a recovery experiment"),
        (replace(good, series=Series("time", DELAYS_S)), REGIONS, None, "no recovery delays"),
        (good, REGIONS, (1, 2), "2 delays for 8 rows"),
        (good, REGIONS, (1, 2) * 4, "4 different delays"),
        (good, REGIONS, (-1, *DELAYS_S[1:]), "zero or more"),
        (good, [Region(20, 21)], None, "outside the spectrum"),
    ):
        with pytest.raises(InputError, match=cause):
            measure_t1(bad, regions, delays_s)


def test_bruker_data_agree_with_topspin(shared):
    limits = [(3.106, 3.206), (2.117, 2.24), (1.785, 1.862), (1.561, 1.646), (1.468, 1.545)]
    regions = [Region(*each) for each in (*limits, (0.682, 0.737), (2.472, 2.542))]
    measurement = measure_t1(read(shared / "spectra/t1/bruker"), regions)
    found = [recovery.t1_s for recovery in measurement.recoveries[:-1]]
    assert found == pytest.approx([1.260, 1.656, 0.857, 0.805, 0.736, 0.918], rel=0.07)
    (warning,) = (check for check in measurement.checks if check.status != "pass")
    assert (warning.code, warning.message[:5]) == ("t1-delays", "2.472")


def test_spinsolve_data_agree_with_an_independent_fit(shared):
    measurement = measure_t1(read(shared / "spectra/t1/spinsolve"), [Region(3.5, 6.0)])
    assert measurement.recoveries[0].t1_s == pytest.approx(2.57, rel=0.05)
