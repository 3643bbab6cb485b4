"""HSQC data with a known truth, made in the time domain as a spectrometer would record them.

Nothing here is shared with the analysis. Each row is a sum of the 1D simulator's FIDs, and the
shim is a field summed over slices of the tube, so it tilts and skews the peaks in both axes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from qlims.analysis.acquisition import (
    Acquisition,
    Axis,
    Complexes,
    Conditions,
    IndirectAxis,
    Quadrature,
    Reals,
)
from qlims.analysis.simulation import spectra
from qlims.analysis.simulation.spectra import Shim

CARBON_PER_PROTON = 0.25145020
_TUBE_SLICES = 24


@dataclass(frozen=True)
class CrossPeak:
    """A cross peak whose whole volume, for one scan, is `volume`; negative for an edited CH2.

    `c_ppm` is the true shift, and is aliased if it lies outside the window. Each coupling splits
    the peak in two along its axis. The widths are Lorentzian, at half height; `c_gaussian_hz`
    adds a Gaussian one.
    """

    h_ppm: float
    c_ppm: float
    volume: float = 1.0
    couplings_hz: tuple[float, ...] = ()
    h_width_hz: float = 3.0
    c_width_hz: float = 4.0
    c_couplings_hz: tuple[float, ...] = ()
    c_gaussian_hz: float = 0.0


@dataclass(frozen=True)
class HsqcExperiment:
    """The instrument and its settings. `points` and `increments` count complex points.

    `sampled_fraction` below 1 draws a schedule from the seed, in random order and denser at the
    start. `first_delay` is the first evolution time in increments: 0.5 inverts aliased peaks.
    `noise` is the rms of each channel in one scan, in units of volume (see `noise_for`), and
    `t1_noise` the relative rms by which the gain varies between rows. The phases are errors.
    """

    frequency_mhz: float = 800.13
    h_width_ppm: float = 9.0
    h_centre_ppm: float = 4.7
    points: int = 1024
    c_width_ppm: float = 30.0
    c_centre_ppm: float = 70.0
    increments: int = 300
    quadrature: Quadrature = "echo-antiecho"
    sampled_fraction: float = 1.0
    first_delay: float = 0.0
    noise: float = 0.0
    t1_noise: float = 0.0
    shim: Shim = field(default_factory=Shim)
    h_phase0_deg: float = 0.0
    h_phase1_deg: float = 0.0
    c_phase0_deg: float = 0.0
    group_delay: float = 67.984
    scans: int = 2
    relaxation_delay_s: float = 1.0
    pulse_program: str = "hsqcetgpsisp2.2"
    solvent: str | None = "MeOD"
    temperature_k: float = 298.15
    title: str = "Simulated"

    @property
    def h_width_hz(self) -> float:
        return self.h_width_ppm * self.frequency_mhz

    @property
    def c_frequency_mhz(self) -> float:
        return self.frequency_mhz * CARBON_PER_PROTON

    @property
    def c_width_hz(self) -> float:
        return self.c_width_ppm * self.c_frequency_mhz


def true_volume(peak: CrossPeak, experiment: HsqcExperiment) -> float:
    """The volume that a perfect measurement finds."""
    return peak.volume * experiment.scans


def simulate_hsqc(
    peaks: Sequence[CrossPeak], experiment: HsqcExperiment = HsqcExperiment(), seed: int = 0
) -> Acquisition:
    """Record the peaks. The same seed gives the same schedule and noise."""
    random = np.random.default_rng(seed)
    sampled = _schedule(experiment, random)
    rows = _rows(peaks, experiment, np.array(sampled or range(experiment.increments)))
    rows *= 1 + experiment.t1_noise * random.standard_normal((len(rows), 1))
    noise = random.standard_normal((len(rows), 2 * experiment.points)).view(np.complex128)
    # A digital filter starts empty, so the noise, like the signal, arrives after its delay.
    noise *= np.clip(np.arange(experiment.points) - experiment.group_delay + 1, 0, 1)
    rows += experiment.noise * np.sqrt(experiment.scans) * noise
    carbon = Axis("13C", experiment.c_frequency_mhz, experiment.c_width_hz, experiment.c_centre_ppm)
    return Acquisition(
        path="simulated",
        format="simulated",
        axis=Axis("1H", experiment.frequency_mhz, experiment.h_width_hz, experiment.h_centre_ppm),
        fid=rows,
        group_delay=experiment.group_delay,
        indirect=IndirectAxis(carbon, experiment.quadrature, experiment.increments, sampled),
        conditions=Conditions(
            pulse_program=experiment.pulse_program,
            scans=experiment.scans,
            gain=1.0,
            relaxation_delay_s=experiment.relaxation_delay_s,
            flip_angle_deg=90.0,
            decoupling="inverse-gated",
            solvent=experiment.solvent,
            temperature_k=experiment.temperature_k,
            title=experiment.title,
        ),
        simulated=True,
    )


def noise_for(peak: CrossPeak, experiment: HsqcExperiment, snr: float) -> float:
    """The `noise` at which the peak's height is `snr` times twice the rms noise.

    That is at full sampling, with a squared cosine window on both axes.
    """
    direct, indirect = _factors([peak], experiment, np.arange(experiment.increments), late=0.0)
    start = int(np.ceil(experiment.group_delay))
    windows = [
        np.cos(np.linspace(0, np.pi / 2, count, endpoint=False)) ** 2
        for count in (experiment.increments, experiment.points - start)
    ]
    signal = (indirect * windows[0][:, None]) @ (direct[:, start:] * windows[1])
    # Near its top, a peak's absorption is its transform's real part about the peak's own phase.
    t2_s = (np.arange(start, experiment.points) - experiment.group_delay) / experiment.h_width_hz
    t1_s = np.arange(experiment.increments) / experiment.c_width_hz
    h_hz = (peak.h_ppm - experiment.h_centre_ppm) * experiment.frequency_mhz
    c_hz = (peak.c_ppm - experiment.c_centre_ppm) * experiment.c_frequency_mhz
    envelope = np.exp(-2j * np.pi * c_hz * t1_s) @ signal * np.exp(-2j * np.pi * h_hz * t2_s)
    height = np.abs(np.fft.fft(envelope * np.exp(-1j * np.angle(envelope[2])), 8192).real).max()
    rms = np.sqrt(experiment.scans * np.sum(windows[0] ** 2) * np.sum(windows[1] ** 2))
    if experiment.quadrature == "echo-antiecho":
        rms *= np.sqrt(2)
    return float(height / (2 * snr * rms))


def _schedule(experiment: HsqcExperiment, random: np.random.Generator) -> tuple[int, ...] | None:
    if experiment.sampled_fraction >= 1:
        return None
    later = np.arange(1, experiment.increments)
    density = np.exp(-later / experiment.increments)
    count = round(experiment.sampled_fraction * experiment.increments) - 1
    return (0, *random.choice(later, count, replace=False, p=density / density.sum()).tolist())


def _rows(peaks: Sequence[CrossPeak], experiment: HsqcExperiment, steps: np.ndarray) -> Complexes:
    rows = np.zeros((2 * len(steps), experiment.points), dtype=np.complex128)
    if not peaks:
        return rows
    direct, indirect = _factors(peaks, experiment, steps, late=0.0)
    if experiment.quadrature == "echo-antiecho":
        rows[0::2], rows[1::2] = indirect.conj() @ direct / 2, indirect @ direct / 2
        return rows
    if experiment.quadrature == "magnitude":
        return indirect @ direct
    rows[0::2] = indirect.real @ direct
    if experiment.quadrature == "tppi":
        direct, indirect = _factors(peaks, experiment, steps, late=0.5)
    rows[1::2] = indirect.imag @ direct
    if experiment.quadrature != "states":
        rows *= np.repeat((-1.0) ** steps, 2)[:, None]
    return rows


def _factors(
    peaks: Sequence[CrossPeak], experiment: HsqcExperiment, steps: np.ndarray, late: float
) -> tuple[Complexes, Complexes]:
    """A FID (row) and a modulation along t1 (column) for each peak in each slice of the tube."""
    t1_s = (steps + late + experiment.first_delay) / experiment.c_width_hz
    t2_s = (np.arange(experiment.points) - experiment.group_delay) / experiment.h_width_hz
    field_hz = _field_hz(experiment.shim)
    along_t2 = np.exp(2j * np.pi * np.outer(field_hz, t2_s)) / len(field_hz)
    along_t1 = np.exp(2j * np.pi * CARBON_PER_PROTON * np.outer(t1_s, field_hz))
    direct = [_fid(peak, experiment) * along_t2 for peak in peaks]
    indirect = [_modulation(peak, experiment, t1_s)[:, None] * along_t1 for peak in peaks]
    return np.vstack(direct), np.hstack(indirect)


def _field_hz(shim: Shim) -> Reals:
    if shim == Shim():
        return np.zeros(1)
    z = (np.arange(_TUBE_SLICES) + 0.5) * 2 / _TUBE_SLICES - 1
    return np.asarray(shim.z1_hz * z + shim.z2_hz * z**2 + shim.z3_hz * z**3 + shim.z4_hz * z**4)


def _fid(peak: CrossPeak, experiment: HsqcExperiment) -> Complexes:
    signal = spectra.Signal(peak.h_ppm, peak.volume, peak.couplings_hz, peak.h_width_hz, None)
    proton = spectra.Experiment(
        frequency_mhz=experiment.frequency_mhz,
        width_ppm=experiment.h_width_ppm,
        centre_ppm=experiment.h_centre_ppm,
        points=experiment.points,
        scans=experiment.scans,
        phase0_deg=experiment.h_phase0_deg,
        phase1_deg=experiment.h_phase1_deg,
        group_delay=experiment.group_delay,
    )
    return np.asarray(spectra.simulate([signal], proton).fid, dtype=np.complex128)


def _modulation(peak: CrossPeak, experiment: HsqcExperiment, t1_s: Reals) -> Complexes:
    offset_hz = (peak.c_ppm - experiment.c_centre_ppm) * experiment.c_frequency_mhz
    phase = 2 * np.pi * offset_hz * t1_s + np.radians(experiment.c_phase0_deg)
    decay = np.pi * peak.c_width_hz * t1_s + (np.pi * peak.c_gaussian_hz * t1_s) ** 2 / np.log(16)
    splitting = np.cos(np.pi * np.outer(peak.c_couplings_hz, t1_s)).prod(axis=0)
    return np.asarray(np.exp(1j * phase - decay) * splitting)
