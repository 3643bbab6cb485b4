from dataclasses import replace

import numpy as np
import pytest

from qlims.analysis.signals.integration import integrate
from qlims.analysis.signals.values import Region
from qlims.analysis.simulation.spectra import (
    Experiment,
    Shim,
    Signal,
    simulate,
    true_area,
    uncoupled,
)
from qlims.analysis.simulation.trials import crowded_trial, ratio_errors, separate_trial

USUAL = Experiment(
    width_ppm=14, points=16384, snr=5000, phase0_deg=70, phase1_deg=15, shim=Shim(0.3, 0.5)
)
THREE = (
    Signal(1.2, 3, (7, 7), 1.0, 126),
    Signal(3.7, 2, (7, 7, 7), 1.5, 142),
    Signal(7.3, 1, (), 0.8, 160),
)
CARBON = {"nucleus": "13C", "frequency_mhz": 100.6, "width_ppm": 240, "centre_ppm": 110}
FLUORINE = {"nucleus": "19F", "frequency_mhz": 376, "width_ppm": 240, "centre_ppm": -100}
PROBE = (uncoupled(-150, 500, 15_000), uncoupled(-120, 200, 5000, 40))

# The signals, changes to the usual experiment, half the window in ppm, and the tolerance in %.
CASES = {
    "no noise": (THREE, {"snr": None}, 0.2, 0.05),
    "no digital filter": (THREE, {"group_delay": 0}, 0.2, 0.3),
    "satellites outside tight windows": (THREE, {}, 0.04, 0.3),
    "one signal": (THREE[:1], {}, 0.2, 0.15),
    "large first order": ((*THREE, Signal(5.5), Signal(9)), {"phase1_deg": 300}, 0.2, 0.3),
    "an inverted signal": ((*THREE, Signal(9, -1)), {}, 0.2, 0.4),
    "huge solvent line": (THREE, {"background": (uncoupled(4.7, 3000, 3),)}, 0.2, 0.5),
    "suppressed water": (
        THREE,
        {"background": (uncoupled(4.7, 60, 4, 110), uncoupled(4.72, 40, 25, -40))},
        0.2,
        0.4,
    ),
    "a hump beside": (THREE, {"background": (uncoupled(3.95, 3, 60),)}, 0.15, 0.6),
    "a broad signal": ((uncoupled(3, 5, 200), Signal(7)), {}, 0.8, 0.4),
    "a cut-off FID": (THREE, {"points": 2048}, 0.2, 0.5),
    "a poor shim": (THREE, {"shim": Shim(3, 5, 4, 12)}, 0.2, 0.4),
    "signals at the edges": ((Signal(-1.6), Signal(5), Signal(11.7)), {}, 0.2, 0.3),
    "windows that touch": (
        (Signal(3, 3, (7,), 1, 130), Signal(3.1, 1, (7, 7)), Signal(3.2, 2, (), 1, 150)),
        {},
        0.05,
        0.6,
    ),
    "benchtop": (THREE, {"frequency_mhz": 60, "width_ppm": 80, "group_delay": 0}, 0.5, 0.3),
    "13C": ([Signal(x) for x in (20, 55, 128, 205)], {**CARBON, "phase1_deg": 120}, 0.3, 0.3),
    "19F over a probe background": (
        (Signal(-62, 3, (), 2), Signal(-106, 2, (8, 8, 5), 2), Signal(-160, 1, (20, 20))),
        {**FLUORINE, "points": 131072, "phase1_deg": 400, "background": PROBE},
        0.3,
        0.4,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_absolute_area_is_found(case):
    signals, changes, half_ppm, percent = CASES[case]
    experiment = replace(USUAL, **changes)
    regions = [
        Region(
            s.shift_ppm - half_ppm, s.shift_ppm + half_ppm, satellites=bool(s.carbon_coupling_hz)
        )
        for s in signals
    ]
    result = integrate(simulate(signals, experiment, seed=1), regions)
    for signal, area in zip(signals, result.areas, strict=True):
        truth = true_area(signal, experiment)
        assert area.area == pytest.approx(truth, rel=percent / 100)
        assert abs(area.area - truth) < 3.5 * area.u


def errors_of(trials):
    found = [ratio_errors(trial, integrate(trial.acquisition, trial.regions)) for trial in trials]
    return np.concatenate(found, axis=1)


def test_separate_multiplets_give_ratios_within_a_tenth_of_a_percent():
    error, _ = errors_of(separate_trial(seed) for seed in range(15))
    assert np.sqrt(np.mean(error**2)) < 0.001
    assert np.abs(error).max() < 0.005


def test_crowded_spectra_stay_within_a_quarter_of_a_percent():
    error, _ = errors_of(crowded_trial(seed) for seed in (4, 5, 8, 10))
    assert np.sqrt(np.mean(error**2)) < 0.0025


@pytest.mark.parametrize("snr", [100, 1000, 20_000])
def test_the_stated_uncertainty_matches_the_errors(snr):
    error, u = errors_of(separate_trial(seed, snr, points=16384) for seed in range(100, 125))
    assert np.mean(np.abs(error) < 2 * u) > 0.85
    assert 0.6 < np.sqrt(np.mean((error / u) ** 2)) < 1.3
