"""Finding the lines: the plain ones, then the shim, then whatever the residual still shows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.signals.fitting.growth import Floors, grow, merit, price_of_parameters, prune
from qlims.analysis.signals.fitting.model import SHAPE_SPREAD, Fit, Lines, Shim, Window
from qlims.analysis.signals.fitting.solver import chi_square, excess, refine

# No shim in use puts a bump of 15 % on a line's flank.
_PLAIN = Floors(shoulder=0.15, pedestal=1.0, anywhere=0.02)
_FINE = Floors(shoulder=0.003, pedestal=0.0, anywhere=0.001)
# Carbons coupled over two or three bonds put a few per cent into a line's flanks. Fitted as lines,
# they would come and go with the noise, and the area with them.
_OF_CARBON = Floors(shoulder=0.04, pedestal=1.0, anywhere=0.001)
_STRONG_SHARE = 0.01
_LEFT_BY_SHIM = 0.25
_TIED_SPREAD = np.array([SHAPE_SPREAD[0], 1e-4, 1e-4])
_SPREAD_OF_MULTIPLETS, _SPREAD_OF_SINGLETS = 0.3, 0.05
_PRICE_OF_OWN_SHAPE = 60.0
_GROSS_MISFIT = 0.005
# When the shim's bumps begin, in decay times of the narrowest line: a lean, and then a hump.
_LEAN, _HUMP = 0.6, 0.15
_LAST_BUMP = 6.0


def find_lines(windows: Sequence[Window], seeds_hz: Sequence[Reals], carbon: bool) -> list[Fit]:
    """Fit each window, starting from a line at each of its seeds."""
    floors = _OF_CARBON if carbon else _FINE
    fits = []
    for window, centres_hz in zip(windows, seeds_hz, strict=True):
        lines = Lines(centres_hz, np.full(centres_hz.size, window.width_hz))
        fits.append(grow(Fit(window, lines, Shim()), _PLAIN))
    fits = _with_early_shim(fits, floors)
    if not carbon:
        fits = [_with_own_shape(fit, _SPREAD_OF_MULTIPLETS, if_needed=True) for fit in fits]
    fits = [grow(fit, floors) for fit in fits]
    if fits[0].shim.terms.size:
        fits = [prune(fit, floors) for fit in refine(fits, with_shim=True, steps=10)]
        fits = refine(fits, with_shim=True, steps=10)
    elif _wants_shim(fits):
        fits = min(fits, _shimmed(fits), key=_StrongLines(fits).cost)
    if tied := _with_common_shape(fits, wavy=carbon):
        fits = tied
    elif carbon:
        fits = [_with_own_shape(fit, _SPREAD_OF_SINGLETS, if_needed=False) for fit in fits]
        fits = refine(fits, with_shim=True, tolerance=1e-3)
    return [prune(fit, floors) for fit in fits]


def _wants_shim(fits: Sequence[Fit]) -> bool:
    """With no signal that stands clear, a shim could swallow a shoulder: it is the last resort."""
    misfit = _StrongLines(fits).excess(fits)
    if not all(fit.is_cut for fit in fits):
        return misfit > 0
    signal = sum(fit.signal @ fit.signal / fit.window.variance for fit in fits)
    return bool(misfit > _GROSS_MISFIT**2 * signal)


def _with_own_shape(fit: Fit, spread: float, *, if_needed: bool) -> Fit:
    """Free the window's envelope, for couplings too small to resolve and for uneven shapes.

    Not where a region's limit runs through the signal: the envelope could swallow the neighbour.
    """
    window, strong = fit.window, _StrongLines([fit])
    if fit.is_cut or (if_needed and strong.excess([fit]) < _PRICE_OF_OWN_SHAPE):
        return fit
    trial = refine([Fit(window, fit.lines.with_own_bumps(spread), fit.shim)], steps=15)[0]
    pays = strong.excess([fit]) - strong.excess([trial]) > _PRICE_OF_OWN_SHAPE
    return trial if pays or not if_needed else fit


class _StrongLines:
    """Judges a shim where the signal is strong.

    Satellites repeat their parent's shoulder, and would make it look like the shim's.
    """

    def __init__(self, fits: Sequence[Fit]) -> None:
        self._zones = [fit.signal > _STRONG_SHARE * fit.signal.max() for fit in fits]

    def excess(self, fits: Sequence[Fit]) -> float:
        return sum(
            float(np.sum(fit.residual[zone] ** 2) / fit.window.variance)
            - fit.window.chi_square_of_noise * zone.mean()
            for fit, zone in zip(fits, self._zones, strict=True)
        )

    def cost(self, fits: Sequence[Fit]) -> float:
        return self.excess(fits) + price_of_parameters(fits)


def _free_shim(fits: Sequence[Fit], first_bump: float) -> Shim:
    window = min((fit.window for fit in fits), key=lambda window: window.width_hz)
    decay_s, end_s = 1 / (np.pi * window.width_hz), window.spectrum.apodisation.end_s
    return Shim.free(window.width_hz, first_bump * decay_s, min(_LAST_BUMP * decay_s, end_s))


def _shimmed(fits: list[Fit]) -> list[Fit]:
    lean, hump = (
        refine([Fit(fit.window, fit.lines, shim) for fit in fits], with_shim=True, steps=15)
        for shim in (_free_shim(fits, _LEAN), _free_shim(fits, _HUMP))
    )
    return hump if merit(hump, lean) > 0 else lean


def _with_early_shim(fits: list[Fit], floors: Floors) -> list[Fit]:
    """Lines that all lean alike show the shim; a line that leans alone has a shoulder.

    A shim that leaves much unexplained has mistaken fine structure for its own, so it must wait
    until that structure has its lines.
    """
    if not _wants_shim(fits):
        return fits
    strong, shimmed = _StrongLines(fits), _shimmed(fits)
    if strong.cost(shimmed) > strong.cost(fits):
        return fits
    shouldered = [grow(fit, replace(floors, anywhere=_STRONG_SHARE), rounds=1) for fit in fits]
    explains = strong.excess(shimmed) < _LEFT_BY_SHIM * strong.excess(fits)
    return min(shimmed, shouldered, key=strong.cost) if explains else shouldered


def _with_common_shape(fits: list[Fit], wavy: bool) -> list[Fit] | None:
    """Leave the Gaussian share and the asymmetry to the shim, unless the data object.

    A Gaussian share of its own adds a third to the noise of an area. `wavy` says that lines
    differ in ways that no Gaussian describes: their own shares must then remove most of the misfit
    to be worth that noise.
    """
    count = 2 * sum(not fit.lines.has_own_bumps for fit in fits)
    if not count or (not wavy and excess(fits) > sum(fit.residual.size for fit in fits)):
        return None
    allowance = count + 4 * np.sqrt(2 * count) + (2 * excess(fits) if wavy else 0.0)
    shims = [fits[0].shim]
    if len(fits) > 1 and not (shims[0].terms.size or all(fit.is_cut for fit in fits)):
        shims.append(_free_shim(fits, _LEAN))
    lines = [
        fit.lines if fit.lines.has_own_bumps else replace(fit.lines, spread=_TIED_SPREAD)
        for fit in fits
    ]
    for shim in shims:
        trial = [Fit(fit.window, each, shim) for fit, each in zip(fits, lines, strict=True)]
        trial = refine(trial, with_shim=True, tolerance=1e-3, steps=12)
        if chi_square(trial) - chi_square(fits) < allowance:
            return trial
    return None
