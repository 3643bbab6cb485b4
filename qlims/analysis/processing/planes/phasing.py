"""Finds the phases of both axes from the strongest peaks, whatever their signs.

A peak's phase is the turn that makes its dispersive tails vanish, which holds for multiplets and
overlapped peaks too. It is known only to within 180°, since edited spectra have peaks of both
signs, so the line across the axis is laid through the doubled phases.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Complexes, Reals
from qlims.analysis.processing.planes.recording import Recording

# So short a FID blurs a multiplet into one line, whose top has about the phase of the whole.
BLURRING_S = 0.05
_MOST_PEAKS = 24
_LEAST_HEIGHT = 4.5
_TAIL_POINTS = 40
# How much agreement of the phases, of 1 in all, each radian of an unusual slope has to buy.
_SLOPE_PRICE = 0.03
_SAME_SIGN_PRIZE = 0.03
_CH2_PPM = (20.0, 70.0)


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


def direct_phase(recording: Recording, blurred: Complexes) -> tuple[float, float]:
    """The direct axis's correction and its slope, from the rows' spectra at low resolution."""
    real, imaginary = (
        recording.indirect_spectra(recording.on_grid(part)) for part in (blurred.real, blurred.imag)
    )
    columns, lines, weights = _strongest(np.abs(real) ** 2 + np.abs(imaginary) ** 2)
    if not columns.size:
        return 0.0, 0.0
    indirect = np.exp(-0.5j * np.angle(real[columns, lines] ** 2 + imaginary[columns, lines] ** 2))
    traces = (real[:, lines] * indirect).real + 1j * (imaginary[:, lines] * indirect).real
    places = columns / len(traces) - 0.5
    slopes = np.radians(np.arange(-400.0, 401.0, 2.0))
    angles = _angles(traces.T, columns)
    phase, slope = _line(places, angles, weights, slopes, _SLOPE_PRICE * np.abs(slopes), 0.0)
    return _degrees(phase), float(np.degrees(slope))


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
    h_ppm = recording.direct.shifts(len(grid))[columns]
    c_ppm = recording.indirect.shifts(spectra.shape[1])[lines]
    folds = np.array([folds_at(h, c) for h, c in zip(h_ppm, c_ppm, strict=True)])
    sense = np.where(recording.staggered & (folds % 2 == 1), -1, 1)
    seen = lines / spectra.shape[1] - 0.5
    places = sense * seen + folds
    # Pulse programs aim at a first delay of zero or half an increment.
    slopes = np.radians(np.arange(-450.0, 181.0, 1.0))
    price = _SLOPE_PRICE * np.minimum(np.abs(slopes), np.abs(slopes + np.pi) + 0.02)
    phase = slope = 0.0
    for _ in range(2):
        # The first point's weight, and with it the tails, depends on the delay.
        traces = recording.indirect_spectra(grid[columns], -slope / (2 * np.pi))
        angles = sense * (_angles(traces, lines) - slope * seen)
        phase, slope = _line(
            places, angles, weights, slopes, price, 0 if edited else _SAME_SIGN_PRIZE
        )
    votes = np.cos(angles + phase + slope * places) * np.abs(spectra[columns, lines]) ** 0.5
    if edited:
        # CH and CH3 are to be positive, so the peaks where CH2 groups are rare decide.
        true_ppm = [recording.indirect.ppm(hz) for hz in places * recording.indirect.width_hz]
        votes *= np.where(np.digitize(true_ppm, _CH2_PPM) == 1, 0.02, 1.0)
    return _degrees(phase + np.pi * (votes.sum() < 0)), float(np.degrees(slope))


def _degrees(phase: float) -> float:
    return float((np.degrees(phase) + 180) % 360 - 180)


def _strongest(power: Reals) -> tuple[np.ndarray, np.ndarray, Reals]:
    """The column, line and weight of peaks that top their column and stand out from it.

    One peak for each column keeps sampling artefacts out, and the contrast a solvent's ridge.
    """
    lines = power.argmax(axis=1)
    columns = np.arange(len(power))
    tallest = power[columns, lines]
    beside = np.maximum(power[columns - 1, lines], power[(columns + 1) % len(power), lines])
    # Bumps on the tail of a taller peak are in dispersion.
    columns = np.flatnonzero((tallest > beside) & (tallest > 0.1 * power.max(axis=0)[lines]))
    noise = max(float(np.quantile(power[::4].mean(axis=1), 0.25)), 1e-12 * tallest.max())
    height = np.sqrt(tallest[columns] / noise)
    contrast = np.sqrt(tallest[columns] / np.maximum(np.median(power[columns], axis=1), noise))
    weights = np.sqrt(np.minimum(contrast, 30) * height) * np.where(contrast > 3.5, 1.0, 0.05)
    chosen = np.argsort(-weights, kind="stable")[:_MOST_PEAKS]
    chosen = chosen[height[chosen] > _LEAST_HEIGHT]
    return columns[chosen], lines[columns[chosen]], weights[chosen]


def _angles(traces: Complexes, tops: np.ndarray) -> Reals:
    """The phase in radians of the peak at each trace's top, by robust regression of its tails."""
    size = traces.shape[1]
    reach = min(size // 4, _TAIL_POINTS)
    around = tops[:, None] + np.arange(-reach, reach + 1)
    inside = (around >= 0) & (around < size)
    near = np.take_along_axis(traces, around % size, axis=1)
    angles = np.angle(near[:, reach])
    near = near / np.abs(near[:, [reach]])
    for _ in range(10):
        turned = near * np.exp(-1j * angles)[:, None]
        spread = np.maximum(4 * np.median(np.abs(turned.real), axis=1, keepdims=True), 1e-4)
        weights = inside / (1 + (turned.real / spread) ** 2) ** 2
        # A trace's own level is no matter of phase.
        turned -= np.sum(weights * turned, axis=1, keepdims=True) / weights.sum(axis=1)[:, None]
        leverage = np.sum(weights * turned.imag**2, axis=1) + 1e-12
        angles -= np.arctan(np.sum(weights * turned.real * turned.imag, axis=1) / leverage)
    # In noise the tails say less than the top does, which is never far out.
    at_top = np.angle(near[:, reach])
    doubt = (np.median(np.abs(np.diff(near.real, 2)), axis=1) / 0.02) ** 2
    return np.asarray(at_top + np.clip(angles - at_top, -0.8, 0.8) / (1 + doubt))


def _line(
    places: Reals, angles: Reals, weights: Reals, slopes: Reals, price: Reals, same_sign: float
) -> tuple[float, float]:
    """The phase and slope, in radians, that bring the most angles to 0 or π.

    `price` is taken from each slope's score, and `same_sign` added if it leaves all of one sign.
    """
    weights = weights / weights.sum()
    turned = np.exp(1j * (angles + np.outer(slopes, places)))
    doubled = turned**2 @ weights
    best = int(np.argmax(np.abs(doubled) + same_sign * np.abs(turned @ weights) - price))
    line = np.array([-np.angle(doubled[best]) / 2, slopes[best]])
    design = np.column_stack([np.ones(len(places)), places])
    for outlier in np.geomspace(0.5, 0.1, 8):
        errors = (angles + design @ line + np.pi / 2) % np.pi - np.pi / 2
        trusted = design.T * weights / (1 + (errors / outlier) ** 2)
        # Peaks that lie close together cannot move the slope far.
        anchor = np.diag([0.0, 1e-3 * weights @ weights])
        pull = trusted @ errors + anchor @ (line - [0.0, slopes[best]])
        line -= np.linalg.solve(trusted @ design + anchor, pull)
    return float(line[0]), float(line[1])
