"""Finding the lines: the plain ones, then the shim, then whatever the residual still shows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.signals.fitting.growth import Floors, grow, price_of_parameters, prune
from qlims.analysis.signals.fitting.model import SHAPE_SPREAD, Fit, Lines, Shim, Window
from qlims.analysis.signals.fitting.solver import chi_square, excess, refine

# No shim in use puts a bump of 15 % on a line's flank.
_PLAIN = Floors(shoulder=0.15, pedestal=1.0, anywhere=0.02)
_FINE = Floors(shoulder=0.003, pedestal=0.0, anywhere=0.001)
# Carbons coupled over two or three bonds put a few per cent into a line's flanks. Fitted as lines,
# they would come and go with the noise, and the area with them.
_OF_CARBON = Floors(shoulder=0.04, pedestal=1.0, anywhere=0.001)
_STRONG_SHARE = 0.01
_TIED_SPREAD = 1e-4
# When the shim's bumps begin, in decay times of the narrowest line: a lean, and then a hump.
_LEAN, _HUMP = 0.6, 0.15
_LAST_BUMP = 6.0
_GAUSSIAN, _ASYMMETRY = 1, 2


def find_lines(windows: Sequence[Window], seeds_hz: Sequence[Reals], carbon: bool) -> list[Fit]:
    """Fit each window, starting from a line at each of its seeds."""
    floors = _OF_CARBON if carbon else _FINE
    fits = []
    for window, centres_hz in zip(windows, seeds_hz, strict=True):
        lines = Lines(centres_hz, np.full(centres_hz.size, window.width_hz))
        fits.append(grow(Fit(window, lines, Shim()), _PLAIN))
    fits = [grow(fit, floors) for fit in _with_best_shim(fits, floors)]
    if fits[0].shim.terms.size:
        fits = [prune(fit, floors) for fit in refine(fits, with_shim=True)]
        fits = refine(fits, with_shim=True)
    return [prune(fit, floors) for fit in _with_common_shape(fits, wavy=carbon)]


def _free_shim(fits: Sequence[Fit], first_bump: float) -> Shim:
    width_hz = min(fit.window.width_hz for fit in fits)
    decay_s, end_s = 1 / (np.pi * width_hz), fits[0].window.spectrum.apodisation.end_s
    return Shim.free(width_hz, first_bump * decay_s, min(_LAST_BUMP * decay_s, end_s))


def _with_best_shim(fits: list[Fit], floors: Floors) -> list[Fit]:
    """Lines that all lean alike show the shim; a line that leans alone has a shoulder.

    Only the strong lines have a say. Satellites repeat their parent's shoulder, and would make it
    look like the shim's.
    """
    zones = [fit.signal > _STRONG_SHARE * fit.signal.max() for fit in fits]

    def cost(trial: list[Fit]) -> float:
        residuals = (fit.residual[zone] for fit, zone in zip(trial, zones, strict=True))
        squares = sum(float(each @ each) for each in residuals)
        return squares / fits[0].window.variance + price_of_parameters(trial)

    shimmed = [
        refine([Fit(fit.window, fit.lines, shim) for fit in fits], with_shim=True)
        for shim in (_free_shim(fits, _LEAN), _free_shim(fits, _HUMP))
    ]
    best = min(fits, *shimmed, key=cost)
    if best is fits:
        return fits
    strong = replace(floors, anywhere=_STRONG_SHARE)
    return min(best, [grow(fit, strong, rounds=1) for fit in fits], key=cost)


def _with_common_shape(fits: list[Fit], wavy: bool) -> list[Fit]:
    """Leave the Gaussian share and the asymmetry to the shim, if the data do not object.

    A Gaussian share of its own adds a third to the noise of an area. `wavy` says that lines
    differ in ways that no Gaussian describes: their own shares must then remove most of the misfit
    to be worth that noise.
    """
    allowance = 2 * excess(fits) if wavy else 0.0
    shims = [fits[0].shim]
    if len(fits) > 1 and not shims[0].terms.size:
        shims.append(_free_shim(fits, _LEAN))
    for tied in ([_GAUSSIAN, _ASYMMETRY], [_GAUSSIAN]):
        spread = SHAPE_SPREAD.copy()
        spread[tied] = _TIED_SPREAD
        count = len(tied) * len(fits)
        for shim in shims:
            trial = [Fit(fit.window, replace(fit.lines, spread=spread), shim) for fit in fits]
            trial = refine(trial, with_shim=True, tolerance=1e-3)
            if chi_square(trial) - chi_square(fits) < count + 4 * np.sqrt(2 * count) + allowance:
                return trial
    return fits
