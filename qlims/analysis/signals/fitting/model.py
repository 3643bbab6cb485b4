"""The line shape, written as an FID so that a cut-off signal is modelled exactly.

    FID(t) = shim(t) · exp(Σ shape_m · b_m(t)) · Σ area_k · exp((2πi·centre_k − π·width_k)·t)

Every factor is 1 at time zero, so each `area` is its line's whole integral. The lines of a window
share `shape`: the phase, the Gaussian share and the asymmetry. All windows share `shim`.
"""

from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Complexes, Reals
from qlims.analysis.processing.transform import spectrum_size
from qlims.analysis.signals.fitting.sampling import Apodisation, Spectrum

BASELINE_DEGREE = 3
# How far phase (rad), Gaussian share and asymmetry may be expected to stray from zero. This only
# steadies weak lines: strong ones overrule it.
SHAPE_SPREAD = np.array([0.1, 0.2, 0.3])
SHIM_SPREAD = 0.1
_SHIM_KNOT_RATIO = 1.5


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
    """A stretch of the spectrum with its own baseline, whose lines are near `width_hz` wide."""

    def __init__(self, spectrum: Spectrum, span_hz: tuple[float, float], width_hz: float) -> None:
        first = max(int(span_hz[0] / spectrum.step_hz), 0)
        last = min(int(span_hz[1] / spectrum.step_hz) + 1, spectrum.heights.size)
        super().__init__(
            np.arange(first, last) * spectrum.step_hz, spectrum.step_hz, spectrum.apodisation
        )
        self.spectrum = spectrum
        self.width_hz = width_hz
        self.heights = spectrum.heights[first:last]
        self.variance = float(spectrum.noise_power[:4].mean())
        self.shape_terms = shape_terms(self.time_s, width_hz)
        powers = np.vander(np.linspace(-1, 1, self.hz.size), BASELINE_DEGREE + 1)
        self._baselines = np.linalg.qr(powers)[0]

    def flatten(self, curves: Reals) -> Reals:
        """The curves less the baselines that fit them best."""
        return np.asarray(curves - (curves @ self._baselines) @ self._baselines.T)

    def noise_covariance(self, rows: Reals) -> Reals:
        """The covariance that noise gives to the products of the rows with the heights."""
        size = 2 * spectrum_size(self.hz.size, 1)
        power = self.spectrum.noise_power_at(np.fft.rfftfreq(size, self.spectrum.step_hz))
        power[1:-1] *= 2
        transformed = np.fft.rfft(rows, size)
        return np.asarray(((transformed * power) @ transformed.conj().T).real / size)


def shape_terms(time_s: Reals, width_hz: float) -> Complexes:
    """Phase, Gaussian decay and a drift of frequency, which makes a line lean to one side.

    The last two level off to straight lines once the signal has gone, so that they stay tame.
    """
    age = np.pi * width_hz * time_s
    return np.array([1j + 0 * age, -(age**2) / (1 + age / 4), 1j * age**3 / (1 + age**2)])


@dataclass(frozen=True, eq=False)
class Shim:
    """The distortion that the field gives every line: smooth bumps in the FID's envelope.

    The bumps lie at `knots_s`. `terms` holds their real heights, then their imaginary ones.
    """

    knots_s: Reals
    terms: Reals

    @classmethod
    def flat(cls, first_s: float = 1.0, last_s: float = 0.0) -> "Shim":
        count = int(np.log(last_s / first_s) / np.log(_SHIM_KNOT_RATIO)) + 1 if last_s else 0
        knots_s = last_s / _SHIM_KNOT_RATIO ** np.arange(max(count, 0))
        return cls(knots_s, np.zeros(2 * knots_s.size))

    def bumps(self, time_s: Reals) -> Complexes:
        distance = np.log(np.maximum(time_s, 1e-12) / self.knots_s[:, None])
        bumps = np.exp(-0.5 * (distance / np.log(_SHIM_KNOT_RATIO)) ** 2)
        return np.concatenate([bumps, 1j * bumps])

    def __call__(self, time_s: Reals) -> Complexes:
        return np.asarray(1 + self.terms @ self.bumps(time_s))


@dataclass(frozen=True, eq=False)
class Lines:
    """The non-linear parameters of a window. Widths are those of the Lorentzian part."""

    centres_hz: Reals
    widths_hz: Reals
    shape: Reals


class Fit:
    """Lines in a window, with the areas and baseline that fit best, which are solved directly."""

    def __init__(self, window: Window, lines: Lines, shim: Shim) -> None:
        self.window, self.lines, self.shim = window, lines, shim
        envelope = np.exp(_bounded(lines.shape @ window.shape_terms))
        self._unshimmed = window.waves(lines.centres_hz, lines.widths_hz) * envelope
        self._fids = self._unshimmed * shim(window.time_s)
        self._curves = window.spectra(self._fids)
        self._flat = window.flatten(self._curves)
        gram = self._flat @ self._flat.T
        gram[np.diag_indices_from(gram)] *= 1 + 1e-10
        self.areas: Reals = np.linalg.solve(gram, self._flat @ window.heights)
        self.residual = window.flatten(window.heights) - self.areas @ self._flat
        self.chi_square = float(
            self.residual @ self.residual / window.variance
            + np.sum((lines.shape / SHAPE_SPREAD) ** 2)
        )

    @property
    def signal(self) -> Reals:
        """The sum of the lines, without the baseline."""
        return np.asarray(self.areas @ self._curves)

    def signal_on(self, grid: Grid) -> Reals:
        """The sum of the lines at other frequencies, or under another apodisation."""
        lines = self.lines
        envelope = np.exp(_bounded(lines.shape @ shape_terms(grid.time_s, self.window.width_hz)))
        fid = self.areas @ grid.waves(lines.centres_hz, lines.widths_hz)
        return grid.spectra(fid * envelope * self.shim(grid.time_s))

    def jacobian(self, with_shim: bool) -> Reals:
        """A row for each area, centre, width and shape term, and then for the shim's terms."""
        window = self.window
        aged = self._fids * window.time_s * self.areas[:, None]
        fids = [2j * np.pi * aged, -np.pi * aged, window.shape_terms * (self.areas @ self._fids)]
        if with_shim:
            fids.append(self.shim.bumps(window.time_s) * (self.areas @ self._unshimmed))
        return np.concatenate([self._flat, window.flatten(window.spectra(np.concatenate(fids)))])


def _bounded(exponent: Complexes) -> Complexes:
    """A wild trial step must cost much, but not overflow."""
    return np.asarray(np.minimum(exponent.real, 30.0) + 1j * exponent.imag)
