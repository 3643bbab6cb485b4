"""Random 1H spectra with every usual fault and a known truth, to test an integration on."""

from dataclasses import dataclass, replace

import numpy as np

from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.signals.values import Integration, Region
from qlims.analysis.simulation.spectra import (
    Experiment,
    Shim,
    Signal,
    simulate,
    true_area,
    uncoupled,
)

_PATTERNS = ((), (), (7.0,), (7.2, 7.2), (6.9, 6.9, 6.9), (8.1, 2.0), (16.0, 6.5), (7.5, 7.5, 1.5))
_WATER_PPM = 3.33
_SOLVENT_PPM = 2.50


@dataclass(frozen=True, eq=False)
class Trial:
    """A data set, its regions, and the true area of each."""

    acquisition: Acquisition
    regions: tuple[Region, ...]
    areas: Reals


def separate_trial(seed: int, snr: float = 20_000, points: int = 32768) -> Trial:
    """Four multiplets in windows of ± 0.2 ppm, beside water and solvent lines."""
    rng = np.random.default_rng([seed, 1])
    shifts = _places(rng, 4, 0.45, [_WATER_PPM, _SOLVENT_PPM])
    signals = [_multiplet(rng, shift, rng.uniform(1, 6)) for shift in shifts]
    return _trial(signals, 0.2, replace(_experiment(rng, snr), points=points), seed)


def crowded_trial(seed: int, snr: float = 20_000) -> Trial:
    """Twenty multiplets in windows of ± 0.1 ppm, with impurities and a broad OH between them."""
    rng = np.random.default_rng([seed, 2])
    *shifts, hydroxyl = rng.permutation(_places(rng, 21, 0.25, [_WATER_PPM, _SOLVENT_PPM]))
    signals = [_multiplet(rng, shift, rng.uniform(1, 4)) for shift in shifts]
    clear = [at for at in rng.uniform(0.3, 9.7, 200) if np.abs(at - np.array(shifts)).min() > 0.125]
    impurities = [_multiplet(rng, shift, rng.uniform(0.005, 0.08)) for shift in clear[:10]]
    experiment = _experiment(rng, snr)
    broad = uncoupled(hydroxyl, rng.uniform(1, 3), rng.uniform(20, 150))
    background = (*experiment.background, *impurities, broad)
    return _trial(signals, 0.1, replace(experiment, background=background), seed)


def ratio_errors(trial: Trial, result: Integration) -> Reals:
    """Two rows: the relative error of each area over the one before it, and its stated u."""
    areas = np.array([area.area for area in result.areas])
    recovery, relative = areas / trial.areas, result.covariance / np.outer(areas, areas)
    variance = np.diag(relative)[1:] + np.diag(relative)[:-1] - 2 * np.diag(relative, 1)
    return np.array([recovery[1:] / recovery[:-1] - 1, np.sqrt(variance)])


def _places(rng: np.random.Generator, count: int, apart: float, taken: list[float]) -> list[float]:
    """Shifts from 0.3 to 9.7 ppm that keep their distance from each other and from the taken."""
    while True:
        slack = np.sort(rng.uniform(0.3, 9.7 - (count - 1) * apart, count))
        shifts = slack + apart * np.arange(count)
        if np.abs(shifts[:, None] - taken).min() > apart:
            return list(rng.permutation(shifts))


def _multiplet(rng: np.random.Generator, shift_ppm: float, amount: float) -> Signal:
    return Signal(
        shift_ppm,
        amount,
        _PATTERNS[rng.integers(len(_PATTERNS))],
        width_hz=rng.uniform(0.5, 3.0),
        carbon_coupling_hz=rng.uniform(124, 168),
    )


def _experiment(rng: np.random.Generator, snr: float) -> Experiment:
    return Experiment(
        frequency_mhz=float(rng.choice([400.13, 500.13, 600.13])),
        centre_ppm=rng.uniform(4.5, 6.2),
        snr=snr,
        shim=Shim(*rng.uniform(-1, 1, 4) * [0.6, 1.0, 1.0, 2.0]),
        phase0_deg=rng.uniform(-180, 180),
        phase1_deg=rng.uniform(-40, 40),
        group_delay=rng.uniform(60, 77),
        solvent="DMSO",
        background=(
            uncoupled(_WATER_PPM, rng.uniform(1, 20), rng.uniform(2, 8)),
            Signal(_SOLVENT_PPM, rng.uniform(0.5, 5), (1.85,) * 4, 0.8, 137.0),
            uncoupled(
                rng.uniform(0, 8), rng.uniform(2, 30), rng.uniform(2e3, 1e4), rng.uniform(-60, 60)
            ),
        ),
    )


def _trial(signals: list[Signal], half_ppm: float, experiment: Experiment, seed: int) -> Trial:
    return Trial(
        simulate(signals, experiment, seed),
        tuple(Region(each.shift_ppm - half_ppm, each.shift_ppm + half_ppm) for each in signals),
        np.array([true_area(signal, experiment) for signal in signals]),
    )
