"""What the writers share."""

import math
import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from qlims.analysis.acquisition import Acquisition, Axis, Complexes, Conditions, Reals
from qlims.analysis.formats.values import DECOUPLING, ZERO_CELSIUS_K

Place = str | os.PathLike[str]


def frequencies(axis: Axis) -> tuple[float, float, float]:
    """The frequency of 0 ppm and that of the carrier in MHz, and the width in Hz."""
    if axis.frequency_mhz is None or axis.width_hz is None:
        raise ValueError("this format needs the axis's frequency and width")
    zero_mhz = float(axis.frequency_mhz)
    return zero_mhz, zero_mhz * (1 + float(axis.centre_ppm) * 1e-6), float(axis.width_hz)


def alternating(fid: Complexes | None) -> Reals:
    """Real and imaginary parts in turn, along the last axis."""
    if fid is None:
        raise ValueError("this format needs a FID")
    return np.ascontiguousarray(fid, dtype=np.complex128).view(np.float64)


def save(folder: Place, files: Mapping[str, bytes | str]) -> Path:
    for name, content in files.items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return Path(folder)


def save_file(path: Place, content: bytes | str) -> Path:
    save(Path(path).parent, {Path(path).name: content})
    return Path(path)


def unfiltered(acquisition: Acquisition) -> Complexes:
    """The FID from time zero on, for a format that has no place for a filter's delay."""
    if acquisition.fid is None:
        raise ValueError("this format needs a FID")
    if not acquisition.group_delay:
        return acquisition.fid
    points = acquisition.fid.shape[-1]
    shift = np.exp(2j * np.pi * np.fft.fftfreq(2 * points) * acquisition.group_delay)
    return np.fft.ifft(np.fft.fft(acquisition.fid, 2 * points) * shift)[..., :points]


def decibels(conditions: Conditions) -> float | None:
    return 20 * math.log10(conditions.gain) if conditions.gain else None


def celsius(conditions: Conditions) -> float | None:
    return conditions.temperature_k and conditions.temperature_k - ZERO_CELSIUS_K


def pulses_us(conditions: Conditions) -> tuple[float | None, float | None]:
    """The applied pulse and the 90° pulse, either of which may follow from the flip angle."""
    pulse_us, pulse_90_us = conditions.pulse_us, conditions.pulse_90_us
    if not conditions.flip_angle_deg:
        return pulse_us, pulse_90_us
    share = conditions.flip_angle_deg / 90
    pulse_90_us = pulse_90_us or (pulse_us and pulse_us / share)
    return pulse_90_us and pulse_90_us * share, pulse_90_us


def decoupler_periods(conditions: Conditions) -> tuple[bool, bool]:
    """Whether the decoupler is on during the relaxation delay, and during acquisition."""
    wanted = conditions.decoupling or "none"
    return next(periods for periods, kind in DECOUPLING.items() if kind == wanted)
