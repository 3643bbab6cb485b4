"""The line shape, written as an FID so that a cut-off signal is modelled exactly.

    FID(t) = shim(t) · shape(t) · Σ area_k · exp((2πi·centre_k − π·width_k)·t)

The shim and the shape leave the size of the FID at time zero alone, so each `area` is its line's
whole integral. The lines of a window share `shape`: the phase, the Gaussian share, the asymmetry
and, where those will not do, bumps in the envelope. All windows share `shim`.
"""

from dataclasses import dataclass, field

import numpy as np

from qlims.analysis.acquisition import Complexes, Reals
from qlims.analysis.processing.transform import spectrum_size
from qlims.analysis.signals.fitting.sampling import Apodisation, Spectrum

BASELINE_DEGREE = 3
# Where the lines fill more of a window than this, a curved baseline could pass for their tails.
_FULLEST_FOR_CURVE = 0.1
# How far phase (rad), Gaussian share and asymmetry may be expected to stray from zero. This only
# steadies weak lines: strong ones overrule it.
SHAPE_SPREAD = np.array([0.1, 0.2, 0.3])
SHIM_SPREAD = 0.2
SMOOTH_TERMS = SHAPE_SPREAD.size
_CUT_SHARE = 0.03
_KNOT_RATIO = 1.5
# In decay times. Any shape parts from a Lorentzian slowly at first, so early bumps are small.
_OWN_KNOTS = 6.0 / _KNOT_RATIO ** np.arange(9)
_OWN_SPREAD = np.tile(np.minimum(_OWN_KNOTS, 1.0) ** 2, 2)
# Broader lines could not be told from the baseline.
_WIDEST_SHARE_OF_WINDOW, _WIDEST_IN_WIDTHS = 0.3, 6.0


class Grid:
    """Evenly spaced frequencies in Hz, and the short FID that has them as its spectrum."""

    def __init__(self, hz: Reals, step_hz: float, apodisation: Apodisation) -> None:
        self.hz = hz
        # The spectrum of a sampled FID repeats; the padding keeps the repeats' tails smooth.
        self._size = spectrum_size(hz.size * 3 // 2 + 8, 1)
        time_s = np.arange(self._size // 2 + 1) / (self._size * step_hz)
        self.time_s = time_s[time_s < apodisation.end_s]
        self._weights = apodisation(self.time_s) / step_hz

    def waves(self, centres_hz: Reals, widths_hz: Reals) -> Complexes:
        """The FID of each Lorentzian of unit area."""
        rates = (2j * np.pi * (centres_hz - self.hz[0]) - np.pi * widths_hz)[:, None]
        # The outer product of two short ramps is much quicker than one long exponential.
        fine, coarse = np.exp(rates * self.time_s[:32]), np.exp(rates * self.time_s[::32])
        waves = (coarse[:, :, None] * fine[:, None, :]).reshape(rates.size, -1)
        return np.asarray(waves[:, : self.time_s.size])

    def spectra(self, fids: Complexes) -> Reals:
        return np.fft.irfft(fids.conj() * self._weights, self._size)[..., : self.hz.size]


class Window(Grid):
    """A stretch of the spectrum with its own baseline.

    `borders_hz` are its regions' limits, `widths_hz` the widths of their tallest lines, and `sign`
    turns inverted lines upright.
    """

    def __init__(
        self,
        spectrum: Spectrum,
        span_hz: tuple[float, float],
        borders_hz: Reals,
        widths_hz: Reals,
        sign: float,
    ) -> None:
        self._span_hz, self.borders_hz, self.sign = span_hz, borders_hz, sign
        first = max(int(span_hz[0] / spectrum.step_hz), 0)
        last = min(int(span_hz[1] / spectrum.step_hz) + 1, spectrum.heights.size)
        super().__init__(
            np.arange(first, last, dtype=np.float64) * spectrum.step_hz,
            spectrum.step_hz,
            spectrum.apodisation,
        )
        self.spectrum = spectrum
        self._widths_hz = widths_hz
        self.width_hz, self.broadest_hz = float(widths_hz.min()), float(widths_hz.max())
        self.widest_hz = min(
            _WIDEST_SHARE_OF_WINDOW * float(np.ptp(self.hz)), _WIDEST_IN_WIDTHS * self.broadest_hz
        )
        self.tails = spectrum.neighbours.tails(self.hz, spectrum.apodisation.broadening_hz)
        self.heights = sign * (spectrum.heights[first:last] - self.tails)
        self.variance = float(spectrum.noise_power[:4].mean())
        # Apodisation has taken away some of the noise that `variance` allows for.
        self.chi_square_of_noise = float(self.hz.size * spectrum.noise_power.mean() / self.variance)
        self.shape_terms = shape_terms(self.time_s, self.width_hz)
        self._shim_bases: dict[tuple[float, ...], Complexes] = {}
        level = 0.005 * self.heights.max() + 3 * np.sqrt(self.variance)
        degree = BASELINE_DEGREE if np.mean(self.heights > level) < _FULLEST_FOR_CURVE else 1
        powers = np.vander(np.linspace(-1, 1, self.hz.size), degree + 1)
        self._baselines = np.linalg.qr(powers)[0]

    def on(self, spectrum: Spectrum) -> "Window":
        """The same window on another apodisation of the same points."""
        window = Window(spectrum, self._span_hz, self.borders_hz, self._widths_hz, self.sign)
        window._baselines = self._baselines
        return window

    def shim_basis(self, shim: "Shim") -> Complexes:
        key = (shim.width_hz, shim.terms.size, *shim.knots_s[:1])
        if key not in self._shim_bases:
            self._shim_bases[key] = shim.basis(self.time_s)
        return self._shim_bases[key]

    def flatten(self, curves: Reals) -> Reals:
        """The curves less the baselines that fit them best."""
        return np.asarray(curves - (curves @ self._baselines) @ self._baselines.T)

    def noise_covariance(self, rows: Reals) -> Reals:
        """The covariance that noise gives to the products of the rows with the heights."""
        size = 2 * spectrum_size(self.hz.size, 1)
        power = self.spectrum.noise_power_at(
            np.linspace(0, 0.5 / self.spectrum.step_hz, size // 2 + 1)
        )
        power[1:-1] *= 2
        transformed = np.fft.rfft(rows, size)
        return np.asarray(((transformed * power) @ transformed.conj().T).real / size)


def shape_terms(time_s: Reals, width_hz: float) -> Complexes:
    """Phase, Gaussian decay, a drift of frequency that makes a line lean, and then bumps.

    The Gaussian and the drift level off once the signal has gone, so that they stay tame.
    """
    age = np.pi * width_hz * time_s
    smooth = np.array([1j + 0 * age, -(age**2) / (1 + age / 4), 1j * age**3 / (1 + age**2)])
    return np.concatenate([smooth, _bumps(age, _OWN_KNOTS)])


def _bumps(times: Reals, knots: Reals) -> Complexes:
    """A real row for each knot, then an imaginary one. All of them vanish at time zero."""
    distance = np.log(np.maximum(times, 1e-12) / knots[:, None]) / np.log(_KNOT_RATIO)
    bumps = np.exp(-0.5 * distance**2)
    return np.concatenate([bumps, 1j * bumps])


@dataclass(frozen=True, eq=False)
class Shim:
    """The distortion that the field gives every line; by default there is none.

    `terms` holds a Gaussian share and an asymmetry, as for a line `width_hz` wide, and then the
    real and the imaginary heights of smooth bumps in the FID's envelope, which lie at `knots_s`.
    """

    width_hz: float = 1.0
    knots_s: Reals = field(default_factory=lambda: np.zeros(0))
    terms: Reals = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def free(cls, width_hz: float, first_s: float, last_s: float) -> "Shim":
        """A perfect shim that is ready to be fitted, with bumps between these times."""
        count = max(int(np.log(last_s / first_s) / np.log(_KNOT_RATIO) + 1), 0)
        knots_s = last_s / _KNOT_RATIO ** np.arange(count)
        return cls(width_hz, knots_s, np.zeros(2 + 2 * count))

    def basis(self, time_s: Reals) -> Complexes:
        """A row for each term."""
        smooth = shape_terms(time_s, self.width_hz)[1:SMOOTH_TERMS]
        rows = np.concatenate([smooth, _bumps(time_s, self.knots_s)])
        return rows[: self.terms.size]


@dataclass(frozen=True, eq=False)
class Lines:
    """The non-linear parameters of a window. Widths are those of the Lorentzian part.

    `spread` is the prior standard deviation of each term of `shape`, which has the smooth terms
    of `shape_terms` or all of them.
    """

    centres_hz: Reals
    widths_hz: Reals
    shape: Reals = field(default_factory=lambda: np.zeros(3))
    spread: Reals = field(default_factory=SHAPE_SPREAD.copy)

    def at(self, centres_hz: Reals, widths_hz: Reals) -> "Lines":
        """Other lines of the same shape."""
        return Lines(centres_hz, widths_hz, self.shape, self.spread)

    def with_own_bumps(self, spread: float) -> "Lines":
        shape = np.append(self.shape[:SMOOTH_TERMS], np.zeros(_OWN_SPREAD.size))
        spreads = np.append(SHAPE_SPREAD, spread * _OWN_SPREAD)
        return Lines(self.centres_hz, self.widths_hz, shape, spreads)

    @property
    def has_own_bumps(self) -> bool:
        return self.shape.size > SMOOTH_TERMS


class Fit:
    """Lines in a window, with the areas and baseline that fit best, which are solved directly."""

    def __init__(self, window: Window, lines: Lines, shim: Shim) -> None:
        self.window, self.lines, self.shim = window, lines, shim
        smooth, self._own, self._shared = _envelope(
            lines, window.shape_terms, shim, window.shim_basis(shim)
        )
        self._unbumped = window.waves(lines.centres_hz, lines.widths_hz) * smooth
        self._fids = self._unbumped * (self._own * self._shared)
        self._curves = window.spectra(self._fids)
        self._flat = window.flatten(self._curves)
        gram = self._flat @ self._flat.T
        gram[np.diag_indices_from(gram)] *= 1 + 1e-10
        self.areas: Reals = np.asarray(np.linalg.solve(gram, self._flat @ window.heights))
        self.residual = window.flatten(window.heights) - self.areas @ self._flat
        self.chi_square = float(
            self.residual @ self.residual / window.variance
            + np.sum((lines.shape / lines.spread) ** 2)
        )

    @property
    def signal(self) -> Reals:
        """The sum of the lines, without the baseline."""
        return np.asarray(self.areas @ self._curves)

    @property
    def is_cut(self) -> bool:
        """Whether a region's limit runs through the signal."""
        at_borders = np.interp(self.window.borders_hz, self.window.hz, self.signal)
        return bool(at_borders.max() > _CUT_SHARE * self.signal.max())

    @property
    def baseline(self) -> Reals:
        return np.asarray(self.window.heights - self.signal - self.residual)

    @property
    def heights(self) -> Reals:
        """The height of each line on its own."""
        return np.asarray(self.areas * self._curves.max(axis=1))

    def signal_on(self, grid: Grid) -> Reals:
        """The sum of the lines at other frequencies, or under another apodisation."""
        lines = self.lines
        terms = shape_terms(grid.time_s, self.window.width_hz)
        smooth, own, shared = _envelope(lines, terms, self.shim, self.shim.basis(grid.time_s))
        lorentzians = self.areas @ grid.waves(lines.centres_hz, lines.widths_hz)
        return grid.spectra(lorentzians * smooth * own * shared)

    def jacobian(self, with_shim: bool) -> Reals:
        """A row for each area, centre, width and shape term, and then for the shim's terms."""
        window, terms = self.window, self.window.shape_terms[: self.lines.shape.size]
        aged = self._fids * window.time_s * self.areas[:, None]
        whole, unbumped = self.areas @ self._fids, self.areas @ self._unbumped
        fids = [2j * np.pi * aged, -np.pi * aged, terms[:SMOOTH_TERMS] * whole]
        fids.append(terms[SMOOTH_TERMS:] * (unbumped * self._shared))
        if with_shim:
            basis = window.shim_basis(self.shim)
            fids += [basis[:2] * whole, basis[2:] * (unbumped * self._own)]
        return np.concatenate([self._flat, window.flatten(window.spectra(np.concatenate(fids)))])


def _envelope(
    lines: Lines, terms: Complexes, shim: Shim, basis: Complexes
) -> tuple[Complexes, Complexes, Complexes]:
    """What turns Lorentzians into the lines: a smooth factor, their own bumps and the shim's."""
    exponent = lines.shape[:SMOOTH_TERMS] @ terms[:SMOOTH_TERMS] + shim.terms[:2] @ basis[:2]
    # A wild trial step must cost much, but not overflow.
    smooth = np.exp(np.minimum(exponent.real, 30.0) + 1j * exponent.imag)
    own = 1 + lines.shape[SMOOTH_TERMS:] @ terms[SMOOTH_TERMS : lines.shape.size]
    return smooth, own, 1 + shim.terms[2:] @ basis[2:]
