"""The spectrum as the fit sees it, with no more points than it has facts.

The FID ends in a short taper, which keeps the wiggles of a cut-off line out of its neighbours'
windows. Lines are sought with the line broadening undone, where the noise is white.
"""

from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.processing.transform import spectrum_size
from qlims.analysis.signals.fitting.neighbours import Neighbours
from qlims.analysis.signals.values import Integration

_TAPER = 0.25
_DECAYS_KEPT, _STEP = 8.0, 1.3
_MOST_DECAYS_UNDONE = 10.0
_NOISE_BLOCK = 128


@dataclass(frozen=True)
class Apodisation:
    """What multiplies the FID: an exponential, and a cosine over the last part, `taper`."""

    end_s: float
    broadening_hz: float = 0.0
    taper: float = 0.0

    def __call__(self, time_s: Reals) -> Reals:
        left = np.clip((1 - time_s / self.end_s) / max(self.taper, 1e-9), 0.0, 1.0)
        decay = np.exp(-np.pi * self.broadening_hz * np.minimum(time_s, self.end_s))
        return np.asarray(np.sin(np.pi / 2 * left) ** 2 * decay)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Heights above the baseline, `step_hz` apart, from 0 Hz at the trace's first point.

    `noise_power` is the variance that each point would have if the noise were white at the level
    that it has at that time; it runs from time zero to 1/(2·step_hz).
    """

    heights: Reals
    step_hz: float
    apodisation: Apodisation
    noise_power: Reals
    neighbours: Neighbours

    def noise_power_at(self, time_s: Reals) -> Reals:
        known_s = np.linspace(0, 0.5 / self.step_hz, self.noise_power.size)
        return np.interp(time_s, known_s, self.noise_power)


def recorded_apodisation(
    start: Integration, acquisition: Acquisition, step_hz: float
) -> Apodisation:
    """What shaped the trace, as far as it is known."""
    end_s = 0.5 / step_hz
    if acquisition.fid is not None and acquisition.axis.width_hz:
        points = acquisition.fid.shape[-1] - acquisition.group_delay
        end_s = min(end_s, (points - 0.5) / acquisition.axis.width_hz)
    return Apodisation(end_s, start.processing.line_broadening_hz or 0.0)


def duration_s(recorded: Apodisation, width_hz: float) -> float:
    """How much of the FID holds a line of this width, in a few steps that windows can share."""
    steps = np.floor(np.log(recorded.end_s * np.pi * width_hz / _DECAYS_KEPT) / np.log(_STEP))
    return float(recorded.end_s / _STEP ** max(steps, 0))


def resample(
    heights: Reals,
    step_hz: float,
    recorded: Apodisation,
    end_s: float,
    neighbours: Neighbours,
    *,
    white: bool,
    sharpened: bool,
) -> Spectrum:
    """The spectrum of the FID up to `end_s`. `white` says that the FID's noise is white."""
    undone_hz = min(recorded.broadening_hz, _MOST_DECAYS_UNDONE / (np.pi * end_s)) * sharpened
    wanted = Apodisation(end_s, recorded.broadening_hz - undone_hz, _TAPER)
    span_hz = heights.size * step_hz
    size = min(spectrum_size(int(end_s * span_hz) + 1), heights.size)
    time_s = np.arange(size // 2 + 1) / span_hz
    weights = Apodisation(end_s, -undone_hz, _TAPER)(time_s) * size / heights.size
    resampled = np.fft.irfft(np.fft.rfft(heights)[: time_s.size] * weights, size)

    power = _noise_power(resampled)
    if white:
        shape = wanted(np.linspace(0, time_s[-1], power.size)) ** 2
        telling = shape > 0.1 * shape[min(4, shape.size - 1)]
        power = shape * np.median(power[telling] / shape[telling])
    return Spectrum(resampled, span_hz / size, wanted, power, neighbours)


def _noise_power(heights: Reals) -> Reals:
    """The median periodogram of short stretches, most of which hold no signal."""
    length = min(_NOISE_BLOCK, heights.size // 2 * 2)
    blocks = heights[: heights.size // length * length].reshape(-1, length)
    edge = len(blocks) // 10
    window = np.hanning(length)
    powers = np.abs(np.fft.rfft(blocks[edge : len(blocks) - edge] * window)) ** 2
    power = np.median(powers, axis=0) / (np.log(2) * window @ window)
    # The first bins hold what is left of the baseline, and the tails of distant lines.
    power[:3] = power[3:8].mean()
    return np.asarray(power + (1e-7 * np.abs(heights).max()) ** 2 + np.finfo(float).tiny)
