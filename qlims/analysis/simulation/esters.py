"""The mixture that xylose gives over a Lewis acid in methanol, by HSQC and by quantitative 13C.

Shifts and relaxation times are plausible ones, not measured. No response factor is given: each
follows from the protons behind a peak, its T1 and the repetition time.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from qlims.analysis.acquisition import Acquisition
from qlims.analysis.simulation.hsqc import CrossPeak, HsqcExperiment, noise_for, simulate_hsqc
from qlims.analysis.simulation.spectra import Experiment, Shim, Signal, simulate

# Published for the full HSQC, which is about ten times as sensitive as the 13C spectrum.
HSQC_LIMIT_MM = 0.75
CARBON_LIMIT_MM = 7.5
_LIMIT_SNR = 10.0
_CARBON_WIDTH_HZ = 2.5


@dataclass(frozen=True)
class Species:
    """A compound with the one signal by which it is measured. `t1_s` is that of its protons."""

    name: str
    formula: str
    label: str
    h_ppm: float
    c_ppm: float
    couplings_hz: tuple[float, ...]
    t1_s: float
    feed_carbons: int = 0
    carbons: int = 1
    protons: int = 1


STANDARD = Species("Dimethyl sulfone", "C2H6O2S", "CH3", 3.0, 42.6, (), 4.0, carbons=2, protons=6)
FEED = Species("Xylose", "C5H10O5", "C2", 3.42, 76.1, (8.0, 9.0), 1.9)
ESTERS = (
    Species("Methyl lactate", "C4H8O3", "α-CH", 4.27, 67.8, (6.9, 6.9, 6.9), 3.4, 3),
    Species("Methyl vinyl glycolate", "C5H8O3", "α-CH", 4.68, 73.1, (5.3, 1.7), 2.9, 4),
    Species("Methyl 4-methoxy-2-hydroxybutanoate", "C6H12O4", "α-CH", 4.25, 69.0, (8, 4.3), 2.1, 4),
    Species("Methyl 2,5-dihydroxy-3-pentenoate", "C6H10O4", "α-CH", 4.69, 72.3, (5.8, 1.4), 2.0, 5),
)
CARBON_T1_S = 5.0

# The standard lies outside the 13C window on purpose, and appears at 72.6 ppm.
FULL = HsqcExperiment(t1_noise=0.002, shim=Shim(z1_hz=0.8, z2_hz=1.5), title="Simulated: esters")
# A third of the 1H window and under half of the increments: quicker, at the same acquisition time.
SMALL = replace(FULL, h_width_ppm=3.0, h_centre_ppm=3.9, points=384, increments=128)
CARBON = Experiment(
    nucleus="13C",
    frequency_mhz=201.19,
    width_ppm=46.0,
    centre_ppm=59.5,
    points=16384,
    scans=64,
    snr_broadening_hz=1.0,
    pulse_program="zgig",
    decoupling="inverse-gated",
    solvent="MeOD",
    title="Simulated: esters",
)

Mixture = Mapping[Species, float]


def _cross_peak(species: Species, millimolar: float, experiment: HsqcExperiment) -> CrossPeak:
    repetition_s = experiment.relaxation_delay_s + experiment.points / experiment.h_width_hz
    volume = millimolar * species.protons * (1 - math.exp(-repetition_s / species.t1_s))
    return CrossPeak(species.h_ppm, species.c_ppm, volume, species.couplings_hz)


@lru_cache(maxsize=8)
def _noise(experiment: HsqcExperiment) -> float:
    return noise_for(_cross_peak(ESTERS[0], HSQC_LIMIT_MM, experiment), experiment, _LIMIT_SNR)


def hsqc_of(millimolar: Mixture, seed: int, experiment: HsqcExperiment = FULL) -> Acquisition:
    """At the noise which, fully sampled, puts methyl lactate's limit at `HSQC_LIMIT_MM`."""
    peaks = [_cross_peak(one, level, experiment) for one, level in millimolar.items() if level]
    errors = replace(
        experiment,
        noise=_noise(replace(experiment, sampled_fraction=1.0)),
        h_phase0_deg=47.0 * seed % 360,
        c_phase0_deg=3.0 * seed % 10 - 5,
    )
    return simulate_hsqc(peaks, errors, seed)


def carbon_of(millimolar: Mixture, seed: int) -> Acquisition:
    """At the noise which puts the limit of one carbon at `CARBON_LIMIT_MM`."""
    amounts = {one: level * one.carbons for one, level in millimolar.items() if level}
    signals = [
        Signal(one.c_ppm, amount, (), _CARBON_WIDTH_HZ, None, CARBON_T1_S)
        for one, amount in amounts.items()
    ]
    snr = _LIMIT_SNR * max(amounts.values()) / CARBON_LIMIT_MM
    return simulate(signals, replace(CARBON, snr=snr, phase0_deg=47.0 * seed % 360), seed)
