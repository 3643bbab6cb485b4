"""Finding the lines: the plain ones, then the shim, then whatever the residual still shows."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qlims.analysis.acquisition import Reals
from qlims.analysis.signals.fitting.model import Fit, Lines, Shim, Window
from qlims.analysis.signals.fitting.solver import chi_square, refine, significance
from qlims.analysis.signals.peaks import local_maxima

MOST_LINES = 80
_ROUNDS = 12
_DETECTION_SIGMAS = 4.5
# A new parameter must lower chi-square by about ln(points), as in Schwarz's criterion.
_PRICE_OF_PARAMETER = 7.0
_PLAIN_SHARE = 0.05
_FAINTEST_SHARE = 0.001
# When the shim's bumps begin, in decay times of the narrowest line: a lean, and then a hump.
_SHIM_STARTS = (0.6, 0.15)


def find_lines(
    windows: Sequence[Window], seeds_hz: Sequence[Reals], least_shoulder: float
) -> list[Fit]:
    """Fit each window, starting from a line at each of its seeds.

    A bump on a line's flank becomes a line only from `least_shoulder` of that line's height.
    """
    fits = []
    for window, centres_hz in zip(windows, seeds_hz, strict=True):
        lines = Lines(centres_hz, np.full(centres_hz.size, window.width_hz), np.zeros(3))
        fits.append(_grow(Fit(window, lines, Shim.flat()), _PLAIN_SHARE, _PLAIN_SHARE))
    fits = _with_best_shim(fits, least_shoulder)
    fits = [_grow(fit, least_shoulder, _FAINTEST_SHARE) for fit in fits]
    if fits[0].shim.terms.size:
        fits = refine(fits, with_shim=True)
        fits = refine([_prune(fit) for fit in fits], with_shim=True, tolerance=1e-3)
    return [refine([fit], tolerance=1e-4)[0] for fit in fits]


def _with_best_shim(fits: list[Fit], least_shoulder: float) -> list[Fit]:
    """Lines that all lean alike show the shim; a line that leans alone has a shoulder."""
    decay_s = 1 / (np.pi * min(fit.window.width_hz for fit in fits))
    last_s = min(6 * decay_s, fits[0].window.spectrum.apodisation.end_s)
    best = fits
    for start in _SHIM_STARTS:
        shim = Shim.flat(start * decay_s, last_s)
        trial = refine([Fit(fit.window, fit.lines, shim) for fit in fits], with_shim=True)
        if _merit(trial, best) > 0:
            best = trial
    if best is fits:
        return fits
    shouldered = [_grow(fit, least_shoulder, _PLAIN_SHARE / 10, rounds=1) for fit in fits]
    return shouldered if _merit(shouldered, best) > 0 else best


def _merit(trial: Sequence[Fit], current: Sequence[Fit]) -> float:
    """What the trial gains in chi-square, less the price of its further parameters."""

    def parameters(fits: Sequence[Fit]) -> float:
        # The prior ties the shim's terms together, so that about half of them are free.
        return 3 * sum(fit.areas.size for fit in fits) + fits[0].shim.terms.size / 2

    misfit = min(_misfit(trial), _misfit(current))
    price = _PRICE_OF_PARAMETER * misfit * (parameters(trial) - parameters(current))
    return chi_square(current) - chi_square(trial) - price


def _misfit(fits: Sequence[Fit]) -> float:
    return max(1.0, chi_square(fits) / sum(fit.residual.size for fit in fits))


def _grow(fit: Fit, least_shoulder: float, faintest: float, rounds: int = _ROUNDS) -> Fit:
    """Add lines for as long as they pay."""
    settled = False
    for _ in range(rounds):
        centres_hz, widths_hz = _candidates(fit, least_shoulder, faintest)
        if not (centres_hz.size or settled):
            fit, settled = refine([fit])[0], True
            centres_hz, widths_hz = _candidates(fit, least_shoulder, faintest)
        if not centres_hz.size:
            break
        lines = Lines(
            np.append(fit.lines.centres_hz, centres_hz),
            np.append(fit.lines.widths_hz, widths_hz),
            fit.lines.shape,
        )
        trial = _prune(refine([Fit(fit.window, lines, fit.shim)], tolerance=0.02)[0])
        if _merit([trial], [fit]) <= 0.02 * (fit.chi_square - fit.residual.size):
            break
        fit, settled = trial, True
    return fit if settled else refine([fit])[0]


def _candidates(fit: Fit, least_shoulder: float, faintest: float) -> tuple[Reals, Reals]:
    """The centres and widths of the strongest peaks of the residual."""
    window = fit.window
    step_hz = window.spectrum.step_hz
    width = max(window.width_hz / step_hz, 2.0)
    signal = np.abs(_smooth(fit.signal, width))
    floor = np.maximum(
        least_shoulder * _nearby_maximum(signal, int(3 * width)), faintest * signal.max()
    )
    for breadth in (1, 4):
        kernel = _kernel(breadth * width, window.hz.size)
        residual = _smooth(fit.residual, breadth * width)
        noise = np.sqrt(window.variance * kernel @ kernel)
        peaks = local_maxima(residual, np.maximum(floor, _DETECTION_SIGMAS * noise))
        if peaks.size:
            break
    peaks = peaks[np.argsort(-residual[peaks])]
    peaks = peaks[residual[peaks] > 0.3 * residual[peaks[:1]].sum()]
    peaks = peaks[: max(MOST_LINES - fit.areas.size, 0)]
    typical_hz = np.average(fit.lines.widths_hz, weights=fit.areas**2 + np.finfo(float).tiny)
    width_hz = np.clip(typical_hz, 0.3 * window.width_hz, 1.5 * window.width_hz)
    return window.hz[peaks], np.full(peaks.size, breadth * width_hz)


def _kernel(width: float, size: int) -> Reals:
    reach = min(int(1.5 * width), (size - 1) // 2)
    kernel = 0.5 ** (2 * np.arange(-reach, reach + 1) / width) ** 2
    return np.asarray(kernel / kernel.sum())


def _smooth(curve: Reals, width: float) -> Reals:
    return np.convolve(curve, _kernel(width, curve.size), "same")


def _nearby_maximum(curve: Reals, reach: int) -> Reals:
    padded = np.pad(curve, reach)
    return np.asarray(np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1).max(axis=1))


def _prune(fit: Fit) -> Fit:
    """Drop the lines that the others can stand in for, and those that point down."""
    for _ in range(_ROUNDS):
        scores = significance(fit) / np.sqrt(_misfit([fit]))
        doubtful = _one_of_each_cluster(fit, scores)
        if not doubtful.size or doubtful.size == fit.areas.size:
            break
        lines = Lines(
            np.delete(fit.lines.centres_hz, doubtful),
            np.delete(fit.lines.widths_hz, doubtful),
            fit.lines.shape,
        )
        trial = refine([Fit(fit.window, lines, fit.shim)], tolerance=0.02)[0]
        if fit.areas.min() > 0 and _merit([trial], [fit]) < 0:
            break
        fit = trial
    return fit


def _one_of_each_cluster(fit: Fit, scores: Reals) -> NDArray[np.intp]:
    """Two lines that share one peak are both in doubt, but only one of them may go."""
    centres_hz, chosen = fit.lines.centres_hz, list[int]()
    for line in np.argsort(fit.areas):
        apart = np.abs(centres_hz[chosen] - centres_hz[line]) > 3 * fit.window.width_hz
        if scores[line] < 2.5 and apart.all():
            chosen.append(int(line))
    return np.array(chosen, dtype=np.intp)
