"""From FID to complex spectrum."""

import numpy as np

from qlims.analysis.acquisition import Axis, Complexes, Reals
from qlims.errors import InputError

DEFAULT_ZERO_FILL = 2
_OFFSET_PARTS = 3


def default_line_broadening_hz(nucleus: str | None) -> float:
    """0.3 Hz for 1H and 19F, and 1 Hz for the less sensitive nuclei."""
    return 0.3 if nucleus in (None, "1H", "19F") else 1.0


def spectrum_size(points: int, zero_fill: int = DEFAULT_ZERO_FILL) -> int:
    """The first even size with a quick FFT that holds `zero_fill` times the points."""
    wanted = points * zero_fill
    return min(odd << max(1, (-(-wanted // odd) - 1).bit_length()) for odd in (1, 3, 5))


def receiver_offset(fid: Complexes) -> complex:
    """The constant that a receiver adds to one FID, or 0 where none shows.

    It is told from a line at the carrier by being the same in each of the last three quarters.
    """
    length = fid.size // (_OFFSET_PARTS + 1)
    if length < 64:
        return 0j
    parts = fid[-_OFFSET_PARTS * length :].reshape(_OFFSET_PARTS, length)
    # The window keeps out the lines that still ring.
    window = (1 - np.linspace(-1, 1, length) ** 2) ** 2
    window /= window.sum()
    levels = parts @ window
    level = complex(levels.mean())
    noise = float(np.std(parts[-1]) * np.linalg.norm(window))
    steady = np.abs(levels - level).max() < min(3 * noise + 0.02 * abs(level), 0.2 * abs(level))
    return level if steady and abs(level) > 5 * noise else 0j


def transform(
    fid: Complexes,
    width_hz: float,
    *,
    group_delay: float = 0.0,
    line_broadening_hz: float = 0.0,
    zero_fill: int = DEFAULT_ZERO_FILL,
) -> Complexes:
    """The spectrum of each row, from low shift to high, per Hz.

    The scale makes a phased line's integral over Hz equal to its amplitude in the FID at time
    zero, whatever the window, zero filling and broadening. Time zero lies `group_delay` points
    into the FID, and is negative where the first points are missing.
    """
    points = fid.shape[-1]
    size = spectrum_size(points, zero_fill)
    time_s = np.maximum(np.arange(points) - group_delay, 0.0) / width_hz
    weights = np.exp(-np.pi * line_broadening_hz * time_s) * (2 / width_hz)
    if abs(group_delay) < 0.5:
        # With no filter to shape the start, the first point stands for half a dwell time.
        weights[0] *= 0.5 - group_delay
    spectrum = np.fft.fftshift(np.fft.fft(fid * weights, size), axes=-1)
    return turn(spectrum, 0.0, 360.0 * group_delay) if group_delay else spectrum


def turn(spectrum: Complexes, phase0_deg: float, phase1_deg: float) -> Complexes:
    """Multiply each row by exp(i·(phase0 + phase1·x)), where x runs from −½ to +½."""
    size = spectrum.shape[-1]
    start = np.radians(phase0_deg - phase1_deg / 2)
    step = np.radians(phase1_deg) / size
    # The outer product of two short ramps costs a tenth of one long exponential.
    fine = np.exp(1j * step * np.arange(256))
    coarse = np.exp(1j * (start + step * np.arange(0, size, 256)))
    return np.asarray(spectrum * np.outer(coarse, fine).ravel()[:size], dtype=np.complex128)


def ppm_axis(axis: Axis, size: int) -> Reals:
    """The ascending shifts of a spectrum of `size` points from `transform`."""
    if not axis.width_hz or not axis.frequency_mhz:
        raise InputError("The data set states no spectral width or frequency, so it has no axis.")
    step_ppm = axis.width_hz / axis.frequency_mhz / size
    return axis.centre_ppm + (np.arange(size, dtype=np.float64) - size // 2) * step_ppm
