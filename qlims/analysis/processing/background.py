"""Phase, baseline and tails, from one linear model of the spectrum between its lines.

Between the lines, the real part holds only the baseline, the lines' Lorentzian tails and, where
the phase is wrong, their dispersion. All three are fitted at once, so none swallows another.
The model knows nothing of the regions, so moving a region does not move the baseline.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from qlims.analysis.acquisition import Complexes, Reals
from qlims.analysis.processing.baseline import DEFAULT_TERMS, basis, summed_basis
from qlims.analysis.processing.blocks import Spans, clusters_of, free_blocks
from qlims.analysis.processing.gaps import GapFit, GapFitter
from qlims.analysis.processing.lines import Lines, find_lines
from qlims.analysis.processing.noise import Noise, measure_noise
from qlims.analysis.processing.phase import Phase
from qlims.analysis.processing.refinement import refined, with_first_points
from qlims.analysis.processing.spectrum import Spectrum, Sums
from qlims.analysis.processing.tails import Terms

_DISPLAY_POINTS = 768


@dataclass(frozen=True, eq=False)
class Background:
    """The fitted model under `phase`, and the spectrum so phased.

    `automatic_phase` is what the data ask for; it differs from `phase` where a person chose that.
    """

    spectrum: Spectrum
    noise: Noise
    phase: Phase
    automatic_phase: Phase
    phased: Complexes
    sums: Sums
    terms: int
    fit: GapFit

    @property
    def lines(self) -> Lines:
        return self.fit.tails.lines

    def baseline(self) -> Reals:
        """The smooth baseline, with the slope that a line far out of phase lays under the rest."""
        size, tails, values = self.spectrum.size, self.fit.tails, self.fit.solution.values
        at = np.linspace(0, size - 1, _DISPLAY_POINTS)
        level = _display_basis(self.terms) @ values[values.size - self.terms :]
        level += tails.stray_dispersion(values, at, 2 * (at[1] - at[0]))
        return np.asarray(np.interp(np.arange(size, dtype=np.float64), at, level))

    def phase_errors(self, owned: Reals) -> Reals:
        """The angle by which the lines that each region owns are out of absorption."""
        weight = owned * self.lines.area
        total = np.maximum(weight.sum(axis=1), 1e-300)
        return np.asarray(weight @ self.fit.tails.phase_errors(self.fit.solution.values) / total)

    def in_regions(self, regions: Spans, owned: Reals) -> Terms:
        """What to take from each region's sum, as terms of the same coefficients."""
        terms = self.fit.tails.in_regions(regions, owned)
        smooth = summed_basis(regions, self.spectrum.size, self.terms)
        return replace(terms, columns=np.hstack([terms.columns, smooth]))


def fit_background(
    spectrum: Spectrum,
    zero: float | None = None,
    first: float | None = None,
    terms: int = DEFAULT_TERMS,
) -> Background:
    """Model the spectrum. `zero` and `first` fix the phase orders, in radians."""
    noise = measure_noise(spectrum)
    lines = find_lines(spectrum, noise)
    clusters = clusters_of(lines, spectrum)
    lines, guess = refined(lines, clusters, spectrum, noise)
    spectrum = with_first_points(spectrum, lines)
    blocks = free_blocks(lines, clusters, spectrum)
    fitter = GapFitter(spectrum, noise, lines, blocks, guess, terms)
    automatic = _rounded(fitter.converge())

    applied = _overridden(automatic, zero, first, guess.pivot)
    phased = applied.applied_to(spectrum.values)
    sums = Sums(phased, spectrum.decay.size)
    fit = fitter.fit(sums.between(blocks.low, blocks.high).real, applied, automatic)
    return Background(spectrum, noise, applied, automatic, phased, sums, terms, fit)


@lru_cache(maxsize=2)
def _display_basis(terms: int) -> Reals:
    at = np.linspace(0, 1, _DISPLAY_POINTS)
    return basis(at, at, terms)


def _rounded(phase: Phase) -> Phase:
    """To a thousandth of a degree, so that the recorded settings reproduce the result."""
    zero_deg = (np.degrees(phase.zero) + 180) % 360 - 180
    return Phase(*np.radians(np.round([zero_deg, np.degrees(phase.first)], 3)).tolist())


def _overridden(automatic: Phase, zero: float | None, first: float | None, pivot: float) -> Phase:
    """The given orders. An open zero order keeps the signals around the pivot in phase."""
    if first is None:
        return automatic if zero is None else Phase(zero, automatic.first)
    if zero is None:
        zero = _rounded(Phase(automatic.zero + (automatic.first - first) * pivot)).zero
    return Phase(zero, first)
