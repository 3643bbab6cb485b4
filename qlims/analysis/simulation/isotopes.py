"""Spectra of a compound whose isotope content is known at every site.

Nothing here is shared with the analysis: satellites are lines of their own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.simulation.spectra import Experiment, Shim, Signal, simulate

VPDB = 0.011180

CARBON = Experiment(
    "13C",
    100.62,
    200.0,
    120.0,
    16384,
    snr=1000,
    snr_broadening_hz=1.0,
    shim=Shim(0.3, 0.9, -0.2, 0.6),
    pulse_program="zgig",
    decoupling="inverse-gated",
)
DEUTERIUM = replace(
    CARBON, nucleus="2H", frequency_mhz=76.77, width_ppm=16.0, centre_ppm=4.0, points=4096, snr=300
)


@dataclass(frozen=True)
class Position:
    """A site. `couplings_hz` are to its bonded carbons; `response` is 1 after a single pulse."""

    name: str
    shift_ppm: float
    nuclei: int = 1
    couplings_hz: tuple[float, ...] = ()
    width_hz: float = 1.5
    response: float = 1.0
    phase_deg: float = 0.0


VANILLIN = (
    Position("C1", 190.67, 1, (55.0,), 1.5),
    Position("C2", 152.68, 1, (71.0, 65.0), 1.3),
    Position("C3", 148.05, 1, (71.0, 69.0), 1.2),
    Position("C4", 129.82, 1, (55.0, 59.0, 61.0), 1.2),
    Position("C5", 126.38, 1, (59.0, 58.0), 1.7),
    Position("C6", 115.19, 1, (58.0, 65.0), 1.7),
    Position("C7", 110.19, 1, (61.0, 69.0), 1.8),
    Position("C8", 55.58, 1, (), 1.4),
)


def abundances(deltas: Sequence[float], r_std: float = VPDB) -> Reals:
    ratios = r_std * (1 + np.asarray(deltas, dtype=float) / 1000)
    return ratios / (1 + ratios)


def bulk_delta(
    positions: Sequence[Position], deltas: Sequence[float], r_std: float = VPDB
) -> float:
    """What a mass spectrometer finds after burning the whole molecule, in ‰."""
    heavy = np.average(abundances(deltas, r_std), weights=[one.nuclei for one in positions])
    return float(1000 * (heavy / (1 - heavy) / r_std - 1))


def lines(
    positions: Sequence[Position], deltas: Sequence[float], r_std: float = VPDB, moles: float = 1.0
) -> list[Signal]:
    """The signals of a compound. Each bonded carbon is 13C in 1.1 of 100 singly labelled ones."""
    signals = []
    for one, heavy in zip(positions, abundances(deltas, r_std), strict=True):
        amount = moles * one.nuclei * one.response * heavy / (1 + 0.011 * len(one.couplings_hz))
        line = Signal(one.shift_ppm, amount, width_hz=one.width_hz, phase_deg=one.phase_deg)
        signals.append(line)
        signals += [
            replace(line, amount=0.011 * amount, couplings_hz=(coupling_hz,))
            for coupling_hz in one.couplings_hz
        ]
    return signals


def record(
    signals: Sequence[Signal], experiment: Experiment = CARBON, seed: int = 0
) -> Acquisition:
    """A spectrum with adiabatic decoupling, and phase errors that follow from the seed."""
    phase0, phase1 = np.random.default_rng([seed, 1]).uniform((-180, -30), (180, 30))
    made = simulate(signals, replace(experiment, phase0_deg=phase0, phase1_deg=phase1), seed)
    return replace(made, conditions=replace(made.conditions, decoupling_program="adiabatic"))
