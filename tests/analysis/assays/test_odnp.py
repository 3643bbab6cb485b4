from dataclasses import replace

import numpy as np
import pytest

from qlims.analysis.assays import flow
from qlims.analysis.assays.enhancement import Thermal, saturation
from qlims.analysis.assays.odnp import PairCurve, apparent_fraction, composition
from qlims.analysis.assays.replicates import draw_areas
from qlims.analysis.formats import read
from qlims.analysis.metrology.budget import propagate
from qlims.analysis.metrology.regression import Points, calibrate
from qlims.analysis.signals.scans import around_tallest_line, integrate_scan
from qlims.analysis.signals.values import Processing, Region
from qlims.analysis.simulation.odnp import SYSTEMS, WATER, scan
from qlims.analysis.simulation.odnp_trials import trial
from qlims.analysis.simulation.spectra import Experiment, simulate, uncoupled
from qlims.errors import InputError


def regions_of(system):
    half = system.half_region_ppm
    return [Region(one.shift_ppm - half, one.shift_ppm + half, "", False) for one in system.lines]


def share_of(found, lines):
    def model(draw):
        values = [area.area for area in found.areas]
        areas = draw_areas(draw, "scan", ["one", "other"], values, found.covariance)
        return apparent_fraction(*(a / line.nuclei for a, line in zip(areas, lines, strict=True)))

    return propagate(model)


def test_the_published_flow_figures():
    assert flow.velocity_m_s(1.0, 0.25) == pytest.approx(0.340, abs=5e-4)
    assert flow.velocity_m_s(7.0, 0.25) == pytest.approx(2.38, abs=5e-3)
    assert flow.transit_time_s(1.0, 0.25, 0.52) == pytest.approx(1.53, abs=5e-3)
    assert flow.surviving_fraction(1.53, 15.4) == pytest.approx(0.9054, abs=1e-4)


@pytest.mark.parametrize("system", SYSTEMS, ids=lambda system: system.name)
def test_broad_drifting_and_inverted_lines_give_their_shares(system):
    for seed, y in enumerate((0.15, 0.5, 0.85)):
        recorded = scan(system.lines, [y, 1 - y], seed, system.nucleus)
        found = integrate_scan(recorded, regions_of(system), Processing("fit"))
        share = share_of(found, system.lines)
        assert abs(share.value - y) < 3 * share.u < 0.06


def test_regions_follow_a_drift_that_takes_the_lines_out_of_them():
    moved = [replace(line, shift_ppm=line.shift_ppm + 1.0) for line in WATER.lines]
    recorded = scan(moved, [0.3, 0.7], 3)

    def share(drift_ppm):
        found = integrate_scan(recorded, regions_of(WATER), Processing("fit", drift_ppm=drift_ppm))
        drift = {check.status for check in found.checks if check.code == "drift"}
        return apparent_fraction(found.areas[0].area / 3, found.areas[1].area / 2), drift

    assert share(1.5) == (pytest.approx(0.3, abs=0.01), {"pass"})
    assert share(0.3)[1] == {"warn"}


def test_the_interval_from_one_scan_covers_the_truth():
    rng = np.random.default_rng(8)
    trials = [trial(SYSTEMS[case % 4], rng) for case in range(500)]
    assert all(0 <= one.low < one.high <= 1 for one in trials)
    assert 0.90 <= np.mean([one.is_covered for one in trials]) <= 0.99


def test_constant_responses_give_any_number_of_mole_fractions():
    rng, responses, covered = np.random.default_rng(3), np.array([2.0, 0.5, 1.3, 1.0]), []

    def areas(x):
        return x * responses * rng.normal(1, 0.02, x.shape)

    for _ in range(40):
        x = rng.dirichlet([6] * 4, 11)
        seen, curves = areas(x), []
        for at in range(3):
            pairs = (v[1:, at] / (v[1:, at] + v[1:, 3]) for v in (x, seen))
            fit = calibrate(Points(*pairs), "constant-response")
            assert fit.parameters[0] == pytest.approx(responses[at], rel=0.05)
            curves.append(PairCurve(fit, f"curve:{at}", [0] * 10, [1] * 10))
        found = [
            propagate(lambda d, at=at, c=curves, s=seen: composition(d, c, lambda _: s[0])[at])
            for at in range(4)
        ]
        assert sum(one.value for one in found) == pytest.approx(1)
        covered += [abs(one.value - truth) <= one.U for one, truth in zip(found, x[0], strict=True)]
    assert 0.88 <= np.mean(covered) <= 0.995


@pytest.mark.parametrize(
    ("thermal", "enhanced", "half_hz", "expected", "within"),
    [
        ("water/35", "water/51", 30, -137, 0.15),
        ("toluene/1", "toluene/32", 150, -11.9, 0.2),
        ("toluene/1", "toluene/41", 150, -32.6, 0.2),
    ],
)
def test_real_enhancements(shared, thermal, enhanced, half_hz, expected, within):
    off, on = (read(shared / "spectra/odnp" / name) for name in (thermal, enhanced))
    found = Thermal(off, [around_tallest_line(off, half_hz)]).enhancements(on)
    assert found.values[0].value == pytest.approx(expected, rel=within)
    assert {check.status for check in found.checks} == {"pass"}


def carbon(amounts, drift_ppm=0.0, **settings):
    lines = [uncoupled(at + drift_ppm, of, 8) for at, of in zip((1.3, 77.2), amounts, strict=True)]
    usual = {"points": 1024, "group_delay": 0, "phase0_deg": 130, "noise": 0.01}
    return simulate(lines, Experiment("13C", 10.8, 200, 40, **usual | settings))


def test_each_line_keeps_its_sign_and_scans_and_gain_cancel():
    thermal = Thermal(carbon([1, 1], scans=64, gain=8), [Region(-5, 7), Region(71, 83)])
    found = thermal.enhancements(carbon([-14, 45], 2.0, scans=1, gain=2))
    assert [one.value for one in found.values] == pytest.approx([-14, 45], rel=0.02)
    turned = thermal.enhancements(carbon([-14, 45], phase0_deg=200))
    assert ("sign", "warn") in [(check.code, check.status) for check in turned.checks]
    with pytest.raises(InputError, match="no clear signal"):
        Thermal(carbon([1, 0]), [Region(-5, 7), Region(71, 83)])


def test_saturation_with_power():
    power_w = np.array([0.5, 1, 2, 4, 7, 10])
    exact = 1 - 61 * power_w / (3 + power_w)
    fit = saturation(power_w, exact + np.random.default_rng(0).normal(0, 0.3, 6))
    assert abs(fit.maximum.value + 60) < fit.maximum.U < 4
    assert abs(fit.half_power_w.value - 3) < fit.half_power_w.U < 0.5
    with pytest.raises(InputError, match="no bend"):
        saturation(power_w, 1 - 2 * power_w)
