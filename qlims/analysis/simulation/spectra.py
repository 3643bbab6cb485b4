"""1D data with a known truth, made in the time domain as a spectrometer would record it.

Nothing here is shared with the analysis: lines are decaying oscillations, the shim is a field
summed over the tube, and the digital filter is a convolution.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Acquisition, Axis, Complexes, Conditions, Decoupling, Reals

_CARBON_13 = 0.0107
_ISOTOPE_SHIFT_PPM = -0.002
_TUBE_SLICES = 2048
_FILTER_OVERSAMPLING = 16
_KAISER_BETA = 10.0


@dataclass(frozen=True)
class Signal:
    """A first-order multiplet whose whole area, for one scan at full strength, is `amount`.

    Each of `couplings_hz` splits it in two, so (7, 7) is a triplet. `width_hz` is the natural
    full width at half height. `carbon_coupling_hz` places the 13C satellites of a 1H signal,
    which are part of `amount`; None gives none. With `t1_s` the signal saturates as the delay
    and flip angle dictate. `phase_deg` turns this signal alone, as suppression does to water.
    """

    shift_ppm: float
    amount: float = 1.0
    couplings_hz: tuple[float, ...] = ()
    width_hz: float = 1.0
    carbon_coupling_hz: float | None = 140.0
    t1_s: float | None = None
    phase_deg: float = 0.0


@dataclass(frozen=True)
class Shim:
    """Field errors along the tube: the offset in Hz that each order causes at the coil's end."""

    z1_hz: float = 0.0
    z2_hz: float = 0.0
    z3_hz: float = 0.0
    z4_hz: float = 0.0


@dataclass(frozen=True)
class Experiment:
    """The instrument and its settings. `points` counts complex points.

    `noise` is the rms of each channel in one scan, in units of amount. `snr` replaces it: the
    tallest signal's height over twice the rms noise, with `snr_broadening_hz` applied.
    `phase0_deg` and `phase1_deg` are errors, so their negatives correct the spectrum; the first
    order is a dead time. `group_delay` is that of the digital filter, in points; 0 means none.
    `background` holds what is not wanted: water, solvent, the probe's own broad signal.
    """

    nucleus: str = "1H"
    frequency_mhz: float = 400.13
    width_ppm: float = 20.0
    centre_ppm: float = 5.0
    points: int = 32768
    relaxation_delay_s: float = 60.0
    flip_angle_deg: float = 90.0
    pulse_90_us: float = 10.0
    scans: int = 16
    gain: float = 1.0
    noise: float = 0.0
    snr: float | None = None
    snr_broadening_hz: float = 0.3
    shim: Shim = Shim()
    phase0_deg: float = 0.0
    phase1_deg: float = 0.0
    group_delay: float = 67.984
    background: tuple[Signal, ...] = ()
    pulse_program: str = "zg"
    decoupling: Decoupling = "none"
    solvent: str | None = None
    temperature_k: float = 298.15
    title: str = "Simulated"

    @property
    def width_hz(self) -> float:
        return self.width_ppm * self.frequency_mhz


def uncoupled(shift_ppm: float, amount: float, width_hz: float, phase_deg: float = 0.0) -> Signal:
    """A line with no satellites: water, an OH or, when kilohertz wide, the probe's background."""
    return Signal(shift_ppm, amount, (), width_hz, carbon_coupling_hz=None, phase_deg=phase_deg)


def true_area(signal: Signal, experiment: Experiment) -> float:
    """The area that a perfect integration finds: the signal's share of the FID at time zero."""
    flip = np.radians(experiment.flip_angle_deg)
    recovered = 1.0
    if signal.t1_s is not None:
        repetition_s = experiment.relaxation_delay_s + experiment.points / experiment.width_hz
        left = np.exp(-repetition_s / signal.t1_s)
        recovered = (1 - left) / (1 - left * np.cos(flip))
    return float(signal.amount * recovered * np.sin(flip) * experiment.scans * experiment.gain)


def simulate(
    signals: Sequence[Signal], experiment: Experiment = Experiment(), seed: int = 0
) -> Acquisition:
    """Record the signals. The same seed gives the same noise."""
    wanted = _record(signals, experiment)
    rms = _noise_rms(wanted, experiment)
    noise = np.random.default_rng(seed).normal(0.0, rms, (2, experiment.points))
    # A digital filter starts empty, so the noise, like the signal, arrives after its delay.
    noise *= np.clip(np.arange(experiment.points) - experiment.group_delay + 1, 0, 1)
    fid = wanted + _record(experiment.background, experiment) + noise[0] + 1j * noise[1]
    return Acquisition(
        path="simulated",
        format="simulated",
        axis=Axis(
            experiment.nucleus, experiment.frequency_mhz, experiment.width_hz, experiment.centre_ppm
        ),
        fid=fid * np.exp(1j * np.radians(experiment.phase0_deg)),
        group_delay=experiment.group_delay,
        conditions=_conditions(experiment),
        simulated=True,
    )


def _conditions(experiment: Experiment) -> Conditions:
    return Conditions(
        pulse_program=experiment.pulse_program,
        scans=experiment.scans,
        gain=experiment.gain,
        relaxation_delay_s=experiment.relaxation_delay_s,
        flip_angle_deg=experiment.flip_angle_deg,
        pulse_us=experiment.pulse_90_us * experiment.flip_angle_deg / 90,
        pulse_90_us=experiment.pulse_90_us,
        decoupling=experiment.decoupling,
        spinning_hz=0.0,
        solvent=experiment.solvent,
        temperature_k=experiment.temperature_k,
        instrument="Simulated spectrometer",
        title=experiment.title,
    )


def _record(signals: Sequence[Signal], experiment: Experiment) -> Complexes:
    """The receiver's output without noise. Past its start, the filter only delays the signal."""
    delay = experiment.group_delay
    ticks = np.arange(experiment.points) - delay
    fid = _voltage(signals, experiment, np.maximum(ticks, 0.0))
    if delay <= 0 or not signals:
        return fid
    start = ticks[ticks < delay]
    fine = (np.arange(int(2 * delay + 1) * _FILTER_OVERSAMPLING) + 0.5) / _FILTER_OVERSAMPLING
    lag = start[:, None] - fine
    taper = np.i0(_KAISER_BETA * np.sqrt(np.maximum(1 - (lag / delay) ** 2, 0.0)))
    kernel = np.sinc(lag) * taper / np.i0(_KAISER_BETA) * (np.abs(lag) < delay)
    fid[: start.size] = kernel @ _voltage(signals, experiment, fine) / _FILTER_OVERSAMPLING
    return fid


def _voltage(signals: Sequence[Signal], experiment: Experiment, ticks: Reals) -> Complexes:
    """The coil's signal, `ticks` dwell times after the receiver opens."""
    time_s = (ticks + experiment.phase1_deg / 360) / experiment.width_hz
    total = np.zeros(time_s.size, dtype=np.complex128)
    for signal in signals:
        offset_hz = (signal.shift_ppm - experiment.centre_ppm) * experiment.frequency_mhz
        rate = 2j * np.pi * offset_hz - np.pi * signal.width_hz
        wave = np.exp(rate * time_s + 1j * np.radians(signal.phase_deg))
        for coupling_hz in signal.couplings_hz:
            wave *= np.cos(np.pi * coupling_hz * time_s)
        if experiment.nucleus == "1H" and signal.carbon_coupling_hz is not None:
            isotope = np.exp(2j * np.pi * _ISOTOPE_SHIFT_PPM * experiment.frequency_mhz * time_s)
            doublet = np.cos(np.pi * signal.carbon_coupling_hz * time_s)
            wave *= 1 - _CARBON_13 + _CARBON_13 * doublet * isotope
        total += true_area(signal, experiment) * wave
    return total * _dephasing(experiment.shim, time_s) if signals else total


def _dephasing(shim: Shim, time_s: Reals) -> Complexes:
    """The mean over the tube of each slice's precession. It is slow, so a coarse grid serves."""
    z = (np.arange(_TUBE_SLICES) + 0.5) * 2 / _TUBE_SLICES - 1
    offset_hz = shim.z1_hz * z + shim.z2_hz * z**2 + shim.z3_hz * z**3 + shim.z4_hz * z**4
    if not offset_hz.any():
        return np.ones(time_s.size, dtype=np.complex128)
    from scipy.interpolate import CubicSpline

    sensitivity = np.cos(np.pi * z / 2)
    turns = np.abs(offset_hz).max() * np.ptp(time_s)
    stride = max(1, _TUBE_SLICES // int(64 + 16 * turns))
    offset_hz, sensitivity = offset_hz[stride // 2 :: stride], sensitivity[stride // 2 :: stride]
    grid_s = np.linspace(time_s.min(), time_s.max(), int(32 + 24 * turns))
    mean = np.exp(2j * np.pi * np.outer(grid_s, offset_hz)) @ sensitivity / sensitivity.sum()
    return np.asarray(CubicSpline(grid_s, mean)(time_s), dtype=np.complex128)


def _noise_rms(fid: Complexes, experiment: Experiment) -> float:
    if experiment.snr is None:
        return float(experiment.noise * experiment.gain * np.sqrt(experiment.scans))
    size = 4 * fid.size
    window = np.exp(
        -np.pi * experiment.snr_broadening_hz * np.arange(fid.size) / experiment.width_hz
    )
    height = np.abs(np.fft.fft(fid * window, size)).max()
    return float(height / (2 * experiment.snr * np.linalg.norm(window)))
