"""A 1D spectrum before phasing, from an FID or from a vendor's processed data."""

import math
from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Axis, Complexes, Reals, StoredSpectrum
from qlims.analysis.processing.transform import ppm_axis, receiver_offset, transform

# Only the grouping of lines into multiplets depends on this guess at an unstated field.
_NOMINAL_MHZ = 400.0


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Complex values on an even, ascending axis. Positions and widths are counted in its points.

    `decay` is the same data in time, before broadening, scaled so that a line starts at the sum
    of its points; its first sample lies `decay_start` dwell times after time zero. `lead_in`
    holds the samples from before time zero, on the same scale.
    """

    ppm: Reals
    values: Complexes
    step_hz: float
    decay: Complexes
    decay_start: float
    lead_in: Complexes
    broadening_hz: float

    @property
    def size(self) -> int:
        return self.values.size

    @property
    def step_ppm(self) -> float:
        return float(self.ppm[-1] - self.ppm[0]) / (self.size - 1)

    def position(self, ppm: Reals) -> Reals:
        return np.asarray((ppm - self.ppm[0]) / self.step_ppm)


def from_fid(
    fid: Complexes, axis: Axis, group_delay: float, broadening_hz: float, zero_fill: int
) -> Spectrum:
    width_hz = axis.width_hz or 1.0
    fid = fid - receiver_offset(fid)
    values = transform(
        fid,
        width_hz,
        group_delay=group_delay,
        line_broadening_hz=broadening_hz,
        zero_fill=zero_fill,
    )
    step_hz = width_hz / values.size
    first = max(math.ceil(group_delay), 0)
    scaled = fid / step_hz
    ppm = ppm_axis(axis, values.size)
    return Spectrum(
        ppm, values, step_hz, scaled[first:], first - group_delay, scaled[:first], broadening_hz
    )


def from_stored(
    stored: StoredSpectrum, frequency_mhz: float | None, broadening_hz: float
) -> Spectrum:
    """The real part, with the imaginary part that causality gives it.

    A stored imaginary part is not used: its sign differs between vendors, and their baseline
    corrections leave it behind.
    """
    size = stored.real.size
    ppm = np.linspace(stored.ppm[0], stored.ppm[-1], size)
    step_ppm = ppm[1] - ppm[0]
    real = stored.real
    if np.abs(stored.ppm - ppm).max() > step_ppm:
        real = np.interp(ppm, stored.ppm, real)
    step_hz = float(step_ppm * (frequency_mhz or _NOMINAL_MHZ))
    # A jump between the two ends would pass for a line.
    ramp = np.linspace(real[0], real[-1], size)
    decay = np.conj(np.fft.rfft(np.fft.ifftshift(real - ramp)))
    weights = np.exp(-np.pi * broadening_hz * np.arange(decay.size) / (size * step_hz)) * 2 / size
    weights[0] /= 2
    if size % 2 == 0:
        weights[-1] /= 2
    values = np.fft.fftshift(np.fft.fft(decay * weights, size)) + ramp
    if not broadening_hz:
        values.real = real
    return Spectrum(ppm, values, step_hz, decay, 0.0, decay[:0], broadening_hz)


class Sums:
    """Sums of a spectrum between any two positions, in constant time.

    Each limit is blurred over the period of the ripple that a cut-off FID leaves, which cancels
    the ripple and leaves areas and tails as they are.
    """

    def __init__(self, values: Complexes, recorded_points: int) -> None:
        self._running = np.zeros(values.size + 1, dtype=np.complex128)
        np.cumsum(values, out=self._running[1:])
        self._blur = values.size / (2 * recorded_points)

    def between(self, low: Reals, high: Reals) -> Complexes:
        return self.up_to(high) - self.up_to(low)

    def up_to(self, position: Reals) -> Complexes:
        last = self._running.size - 1
        at = np.clip(position[..., None] + 0.5 + self._blur * np.array([-1, 0, 1]), 0, last)
        index = np.minimum(at.astype(np.intp), last - 1)
        below = self._running[index]
        between = below + (at - index) * (self._running[index + 1] - below)
        return np.asarray(between @ np.array([0.25, 0.5, 0.25]), dtype=np.complex128)
