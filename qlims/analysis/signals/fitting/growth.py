"""Adding lines to a window where the residual asks for them, and dropping those not needed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qlims.analysis.acquisition import Reals
from qlims.analysis.signals.fitting.model import Fit
from qlims.analysis.signals.fitting.solver import chi_square, excess, refine, significance
from qlims.analysis.signals.peaks import local_maxima

MOST_LINES = 80
_ROUNDS = 14
_DETECTION_SIGMAS = 4.5
_DOUBTFUL_SIGMAS = 2.5
# A new parameter must lower chi-square by about ln(points), as in Schwarz's criterion.
_PRICE_OF_PARAMETER = 7.0
_FLANK_WIDTHS = 3.0
_HUMP_SHARE = 0.1
_ROUGH = 0.02


@dataclass(frozen=True)
class Floors:
    """The least height of a line, as a share of another's.

    That other is the line on whose flank it sits; a line of its own region from which it is not
    resolved; or the window's tallest.
    """

    shoulder: float
    pedestal: float
    anywhere: float


def merit(trial: Sequence[Fit], current: Sequence[Fit]) -> float:
    """What the trial gains in chi-square, less the price of its further parameters."""
    price = price_of_parameters(trial) - price_of_parameters(current)
    return chi_square(current) - chi_square(trial) - price * min(_misfit(trial), _misfit(current))


def price_of_parameters(fits: Sequence[Fit]) -> float:
    # The prior ties the shim's terms together, so that about half of them are free.
    count = 3 * sum(fit.areas.size for fit in fits) + fits[0].shim.terms.size / 2
    return _PRICE_OF_PARAMETER * count


def _misfit(fits: Sequence[Fit]) -> float:
    return 1 + excess(fits) / sum(fit.residual.size for fit in fits)


def grow(fit: Fit, floors: Floors, rounds: int = _ROUNDS) -> Fit:
    """Add lines for as long as they pay.

    Where a round does not pay, the next looks elsewhere: a stubborn misfit under a tall line
    must not hide the faint lines beside it.
    """
    settled, tried_hz = False, np.zeros(0)
    for _ in range(rounds):
        centres_hz, widths_hz = _candidates(fit, floors, tried_hz)
        if not (centres_hz.size or settled):
            fit, settled = refine([fit])[0], True
            centres_hz, widths_hz = _candidates(fit, floors, tried_hz)
        if not centres_hz.size:
            break
        lines = fit.lines.at(
            np.append(fit.lines.centres_hz, centres_hz), np.append(fit.lines.widths_hz, widths_hz)
        )
        trial = refine([Fit(fit.window, lines, fit.shim)], tolerance=_ROUGH)[0]
        trial = prune(trial, floors)
        pays = merit([trial], [fit]) > 0
        if not pays or trial.areas.size <= fit.areas.size:
            tried_hz = np.append(tried_hz, centres_hz)
        if pays:
            fit, settled = trial, True
    return fit if settled else refine([fit])[0]


def _candidates(fit: Fit, floors: Floors, tried_hz: Reals) -> tuple[Reals, Reals]:
    """The centres and widths of the strongest peaks of the residual."""
    window = fit.window
    width = max(window.width_hz / window.spectrum.step_hz, 2.0)
    signal = np.abs(_smooth(fit.signal, width))
    flanks = _nearby_maximum(signal, int(_FLANK_WIDTHS * width))
    floor = np.maximum(floors.shoulder * flanks, floors.anywhere * signal.max())
    for breadth in (1.0, 0.35, 4.0):
        kernel = _kernel(breadth * width, window.hz.size)
        residual = _smooth(fit.residual, breadth * width)
        noise = np.sqrt(window.variance * kernel @ kernel)
        peaks = local_maxima(residual, np.maximum(floor, _DETECTION_SIGMAS * noise))
        peaks = peaks[
            (np.abs(window.hz[peaks, None] - tried_hz) > breadth * window.width_hz / 2).all(axis=1)
        ]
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


def prune(fit: Fit, floors: Floors) -> Fit:
    """Drop the lines that point down or only patch a flank, and those that others can replace."""
    for _ in range(_ROUNDS):
        lines, heights = fit.lines, fit.heights
        reach_hz = _FLANK_WIDTHS * fit.window.width_hz + lines.widths_hz[:, None]
        apart_hz = np.abs(lines.centres_hz[:, None] - lines.centres_hz)
        beneath = apart_hz < np.maximum(lines.widths_hz[:, None], fit.window.width_hz) * 0.8
        side = fit.window.borders_hz.searchsorted(lines.centres_hz)
        beneath &= side[:, None] == side
        shares = np.maximum(floors.pedestal * beneath, floors.shoulder / 2 * (apart_hz < reach_hz))
        banned = heights < np.max(shares * np.abs(heights), axis=1)
        banned |= (lines.widths_hz >= fit.window.widest_hz) & (
            heights < _HUMP_SHARE * heights.max()
        )
        doubtful = banned
        if not banned.any():
            doubtful = significance(fit) < _DOUBTFUL_SIGMAS * np.sqrt(_misfit([fit]))
        dropped = _one_of_each_cluster(fit, doubtful)
        if dropped.size in (0, fit.areas.size):
            break
        rest = lines.at(np.delete(lines.centres_hz, dropped), np.delete(lines.widths_hz, dropped))
        trial = refine([Fit(fit.window, rest, fit.shim)], tolerance=_ROUGH)[0]
        if not banned.any() and merit([trial], [fit]) < 0:
            break
        fit = trial
    return fit


def _one_of_each_cluster(fit: Fit, doubtful: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Two lines that share one peak are both in doubt, but only one of them may go."""
    centres_hz, chosen = fit.lines.centres_hz, list[int]()
    for line in np.argsort(fit.areas):
        apart = np.abs(centres_hz[chosen] - centres_hz[line]) > _FLANK_WIDTHS * fit.window.width_hz
        if doubtful[line] and apart.all():
            chosen.append(int(line))
    return np.array(chosen, dtype=np.intp)
