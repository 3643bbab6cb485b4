"""Finds the phases of both axes from the strongest peaks, whatever their signs.

A peak's phase is known only to within 180°, since edited spectra have peaks of both signs. A line
through the doubled phases gives the start; making the peaks' tails vanish gives the last degrees.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Complexes, Reals
from qlims.analysis.processing.planes.recording import Recording

# So short a FID blurs a multiplet into one line, whose top has the phase of the whole.
BLURRING_S = 0.05
_MOST_PEAKS = 24
_LEAST_CONTRAST = 4.5


@dataclass(frozen=True)
class Phases:
    """Corrections in degrees: at the centre of each axis, and their change across its width."""

    direct_deg: float = 0.0
    direct_slope_deg: float = 0.0
    indirect_deg: float = 0.0
    indirect_slope_deg: float = 0.0

    @property
    def first_delay(self) -> float:
        """The evolution time of the first increment, in increments."""
        return -self.indirect_slope_deg / 360


@dataclass(frozen=True, eq=False)
class Traces:
    """A complex spectrum through each strong peak, with the peak's index in it, and its weight."""

    spectra: Complexes
    tops: np.ndarray
    weights: Reals

    def at_tops(self) -> tuple[Reals, Complexes]:
        """Each peak's place (−½ to ½ across the axis) and value, between the points."""
        size = self.spectra.shape[1]
        around = (self.tops[:, None] + np.arange(-1, 2)) % size
        before, top, after = np.take_along_axis(self.spectra, around, axis=1).T
        low, middle, high = np.abs([before, top, after])
        shift = np.clip((high - low) / (2 * np.maximum(2 * middle - low - high, 1e-300)), -1, 1)
        turn = np.angle(after * top.conj() + top * before.conj())
        return (self.tops + shift) / size - 0.5, top * np.exp(1j * turn * shift)


def direct_phase(recording: Recording, blurred: Complexes) -> tuple[float, float]:
    """The direct axis's correction and its slope, from the rows' spectra at low resolution."""
    real, imaginary = (
        recording.indirect_spectra(recording.on_grid(part)) for part in (blurred.real, blurred.imag)
    )
    columns, lines, weights = _strongest(np.abs(real) ** 2 + np.abs(imaginary) ** 2)
    if not columns.size:
        return 0.0, 0.0
    indirect = np.exp(-0.5j * np.angle(real[columns, lines] ** 2 + imaginary[columns, lines] ** 2))
    spectra = (real[:, lines] * indirect).real + 1j * (imaginary[:, lines] * indirect).real
    traces = Traces(spectra.T, columns, weights)
    places, values = traces.at_tops()
    slopes = np.radians(np.arange(-400.0, 401.0, 2.0))
    phase, slope = _line(places, values, weights, slopes, 0.03 * np.abs(slopes))
    return _flatten_tails(traces, np.zeros(len(places)), phase, slope)


def indirect_phase(
    recording: Recording, grid: Complexes, folds_at: Callable[[float, float], int], edited: bool
) -> tuple[float, float]:
    """The indirect axis's correction and its slope, from the signals along t1.

    `folds_at` says by how many widths the peak seen at two shifts is known to be aliased.
    """
    spectra = recording.indirect_spectra(grid)
    columns, lines, weights = _strongest(np.abs(spectra) ** 2)
    if not columns.size:
        return 0.0, 0.0
    traces = Traces(spectra[columns], lines, weights)
    places, values = traces.at_tops()
    h_ppm = recording.direct.shifts(len(grid))[columns]
    c_ppm = recording.indirect.shifts(spectra.shape[1])[lines]
    folds = np.array([folds_at(h, c) for h, c in zip(h_ppm, c_ppm, strict=True)])
    if recording.staggered:
        reflected = folds % 2 == 1
        places, values = (
            np.where(reflected, -places, places),
            np.where(reflected, values.conj(), values),
        )
    places = places + folds
    # Pulse programs aim at a first delay of zero or half an increment.
    slopes = np.radians(np.arange(-450.0, 181.0, 1.0))
    unusual = np.minimum(np.abs(slopes), np.abs(slopes + np.pi))
    phase, slope = _line(places, values, weights, slopes, 0.03 * unusual + 2e-4 * np.abs(slopes))
    if not (recording.staggered and folds.any()):
        delayed = recording.indirect_spectra(grid[columns], -slope / (2 * np.pi))
        turned = delayed * np.exp(1j * slope * folds)[:, None]
        phase_deg, extra_deg = _flatten_tails(Traces(turned, lines, weights), folds, phase, 0.0)
        phase, slope = np.radians(phase_deg), slope + np.radians(extra_deg)
    heights = (values * np.exp(1j * (phase + slope * places))).real
    true_ppm = recording.indirect.centre_ppm + places * (
        recording.indirect.width_hz / recording.indirect.frequency_mhz
    )
    if _upside_down(heights, true_ppm, edited):
        phase += np.pi
    return float((np.degrees(phase) + 180) % 360 - 180), float(np.degrees(slope))


def _upside_down(heights: Reals, c_ppm: Reals, edited: bool) -> bool:
    """Most peaks are to be positive; in an edited spectrum, those where CH2 groups are rare."""
    votes = np.sign(heights) * np.sqrt(np.abs(heights))
    if edited:
        votes *= np.where((c_ppm > 20) & (c_ppm < 70), 0.05, 1.0)
    return bool(votes.sum() < 0)


def _strongest(power: Reals) -> tuple[np.ndarray, np.ndarray, Reals]:
    """The column, line and weight of peaks that top their column and stand out from it.

    One peak for each column keeps sampling artefacts out, and the contrast a solvent's ridge.
    """
    lines = power.argmax(axis=1)
    columns = np.arange(len(power))
    tallest = power[columns, lines]
    beside = np.maximum(power[columns - 1, lines], power[(columns + 1) % len(power), lines])
    columns = np.flatnonzero(tallest > beside)
    typical = np.median(power[columns], axis=1)
    noise = max(float(np.quantile(power[::4].mean(axis=1), 0.25)), 1e-12 * tallest.max())
    contrast = np.sqrt(tallest[columns] / np.maximum(typical, noise))
    height = np.sqrt(tallest[columns] / noise)
    weights = np.sqrt(np.minimum(contrast, 30) * height) * np.where(contrast > 4, 1.0, 0.05)
    chosen = np.argsort(-weights, kind="stable")[:_MOST_PEAKS]
    chosen = chosen[height[chosen] > _LEAST_CONTRAST]
    return columns[chosen], lines[columns[chosen]], weights[chosen]


def _line(
    places: Reals, values: Complexes, weights: Reals, slopes: Reals, penalty: Reals
) -> tuple[float, float]:
    """The phase and slope, in radians, that make the most values real."""
    doubled = weights / weights.sum() * np.exp(2j * np.angle(values))
    sums = np.exp(2j * np.outer(slopes, places)) @ doubled
    best = int(np.argmax(np.abs(sums) - penalty))
    return -float(np.angle(sums[best])) / 2, float(slopes[best])


def _flatten_tails(traces: Traces, folds: Reals, phase: float, slope: float) -> tuple[float, float]:
    """Improve a phase and slope in radians until no dispersion is left; returns degrees."""
    size = traces.spectra.shape[1]
    reach = min(size // 4, 40)
    around = traces.tops[:, None] + np.arange(-reach, reach + 1)
    inside = (around >= 0) & (around < size)
    spectra = np.take_along_axis(traces.spectra, around % size, axis=1)
    spectra = spectra / np.abs(spectra[:, [reach]])
    places = (traces.tops / size - 0.5 + folds)[:, None]
    along = around / size - 0.5 + folds[:, None]
    design = np.hstack([np.ones_like(places), places])
    for _ in range(12):
        turned = spectra * np.exp(1j * (phase + slope * along))
        spread = np.maximum(2 * np.median(np.abs(turned.real), axis=1, keepdims=True), 1e-4)
        weights = inside / (1 + (turned.real / spread) ** 2) ** 2
        # A trace's own level is no matter of phase.
        mean = np.sum(weights * turned, axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
        real, imaginary = (turned - mean).real, (turned - mean).imag
        leverage = np.sum(weights * imaginary**2, axis=1) + 1e-12
        errors = np.sum(weights * real * imaginary, axis=1) / leverage
        trust = traces.weights / traces.weights.sum() / (1 + (errors / 0.1) ** 2)
        normal = (design.T * trust) @ design + np.diag([1e-9, 1e-3])
        step = np.linalg.solve(normal, design.T @ (trust * errors))
        phase, slope = phase + step[0], slope + step[1]
    return float(np.degrees(phase)), float(np.degrees(slope))
