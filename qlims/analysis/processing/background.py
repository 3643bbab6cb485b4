"""Phase, baseline and tails, from one linear model of the spectrum between its lines.

Between the lines, the real part holds only the baseline, the lines' Lorentzian tails and, where
the phase is wrong, their dispersion. All three are fitted at once, so none swallows another.
The model knows nothing of the regions, so moving a region does not move the baseline.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from qlims.analysis.acquisition import Complexes, Reals
from qlims.analysis.processing.baseline import DEFAULT_TERMS, Solution, basis, solve
from qlims.analysis.processing.blocks import Spans, clusters_of, free_blocks, rescaled
from qlims.analysis.processing.humps import hidden_hump
from qlims.analysis.processing.lines import Lines, find_lines
from qlims.analysis.processing.noise import Noise, measure_noise
from qlims.analysis.processing.phase import Phase, rough_phase
from qlims.analysis.processing.spectrum import Spectrum, Sums
from qlims.analysis.processing.tails import Tails, Terms, tails_under
from qlims.analysis.processing.transform import turn

_MOST_HIDDEN_HUMPS = 3
_ROBUST_ROUNDS = 2
_ROUGH_PHASE_SPREAD = Phase(np.radians(15), np.radians(40))
_DISPLAY_POINTS = 768


@dataclass(frozen=True, eq=False)
class Background:
    """The fitted model under `phase`, and the spectrum so phased.

    `design`, `variance` and `residual` describe the sums over `blocks`. `automatic_phase` is
    what the data ask for, which differs from `phase` where a person chose that.
    """

    spectrum: Spectrum
    noise: Noise
    phase: Phase
    automatic_phase: Phase
    phased: Complexes
    sums: Sums
    tails: Tails
    terms: int
    blocks: Spans
    design: Reals
    variance: Reals
    residual: Reals
    solution: Solution

    def baseline(self) -> Reals:
        """The smooth baseline, with the slope that a line far out of phase lays under the rest."""
        size, tails, values = self.spectrum.size, self.tails, self.solution.values
        at = np.linspace(0, size - 1, _DISPLAY_POINTS)
        level = _display_basis(self.terms) @ values[values.size - self.terms :]
        level += tails.stray_dispersion(values, at, 2 * (at[1] - at[0]))
        return np.asarray(np.interp(np.arange(size, dtype=np.float64), at, level))

    def phase_errors(self, owned: Reals) -> Reals:
        """The angle by which the lines that each region owns are out of absorption."""
        weight = owned * self.tails.lines.area
        total = np.maximum(weight.sum(axis=1), 1e-300)
        return np.asarray(weight @ self.tails.phase_errors(self.solution.values) / total)

    def in_regions(self, regions: Spans, owned: Reals) -> Terms:
        """What to take from each region's sum, as terms of the same coefficients."""
        terms = self.tails.in_regions(regions, owned)
        smooth = _baseline_columns(regions, self.spectrum.size, self.terms)
        return replace(terms, columns=np.hstack([terms.columns, smooth]))


def fit_background(
    spectrum: Spectrum,
    zero: float | None = None,
    first: float | None = None,
    terms: int = DEFAULT_TERMS,
) -> Background:
    """Model the spectrum. `zero` and `first` fix the phase orders, in radians."""
    size = spectrum.size
    noise = measure_noise(spectrum)
    lines = find_lines(spectrum, noise)
    clusters = clusters_of(lines, spectrum)
    lines = rescaled(lines, clusters, Sums(spectrum.values, spectrum.decay.size), noise)
    phase = rough_phase(lines, size)
    blocks = free_blocks(lines, clusters, spectrum)
    fit = _Fit(spectrum, noise, lines, blocks, terms)

    phase = fit.converge(phase)

    automatic = _rounded(phase)
    applied = _overridden(automatic, zero, first, fit.tails)
    phased = _turned(spectrum, applied)
    phased_sums = Sums(phased, spectrum.decay.size)
    fit.step(phased_sums.between(blocks.low, blocks.high).real, applied, automatic)
    return Background(
        spectrum,
        noise,
        applied,
        automatic,
        phased,
        phased_sums,
        fit.tails,
        terms,
        blocks,
        fit.design,
        fit.variance,
        fit.residual,
        fit.solution,
    )


class _Fit:
    """Repeated least squares, which learns where the model fails and trusts it less there."""

    tails: Tails
    design: Reals
    variance: Reals
    residual: Reals
    solution: Solution

    def __init__(
        self, spectrum: Spectrum, noise: Noise, lines: Lines, blocks: Spans, terms: int
    ) -> None:
        self._spectrum = spectrum
        self._size = spectrum.size
        self._lines = lines
        self._blocks = blocks
        self._smooth = _baseline_columns(blocks, spectrum.size, terms)
        self._noise_variance = noise.density * blocks.length * noise.excess(blocks.length)
        self._misfit = np.zeros(blocks.low.size)
        self._own_phase = np.full(lines.position.size + _MOST_HIDDEN_HUMPS, np.radians(3))

    def converge(self, rough: Phase) -> Phase:
        """The best phase. Humps are sought first, before their misfit is taken for outliers."""
        blocks, size = self._blocks, self._size
        turned = Sums(_turned(self._spectrum, rough), self._spectrum.decay.size)
        sums = turned.between(blocks.low, blocks.high)

        def improved(phase: Phase) -> Phase:
            remaining = phase.at(blocks.middle, size) - rough.at(blocks.middle, size)
            self.step((sums * np.exp(1j * remaining)).real, phase, rough)
            values = self.solution.values
            self._lines = self.tails.refined(values)
            self._own_phase[:] = 0.0
            self._own_phase[self.tails.free] = 0.7 * values[self.tails.own_phases]
            return Phase(phase.zero - float(values[0]), phase.first - float(values[1]))

        phase = improved(rough)
        for _ in range(_MOST_HIDDEN_HUMPS):
            phase = improved(phase)
            if not self._add_hump(phase):
                break
            phase = improved(improved(phase))
        for _ in range(_ROBUST_ROUNDS):
            self._weigh_misfit()
            phase = improved(phase)
        self._weigh_misfit()
        return phase

    def step(self, sums: Reals, phase: Phase, likely: Phase) -> None:
        """Fit the blocks' real sums under `phase`, expecting the true phase near `likely`."""
        self.tails = tails = tails_under(self._lines, phase, self._size)
        terms = tails.between_lines(self._blocks)
        spread = tails.spread(_ROUGH_PHASE_SPREAD)
        spread[tails.own_phases] = np.hypot(spread[tails.own_phases], self._own_phase[tails.free])
        self.design = np.hstack([terms.columns, self._smooth])
        self._expected_variance = self._noise_variance + terms.doubt**2
        self.variance = self._expected_variance + self._misfit

        prior = np.zeros(self.design.shape[1])
        prior[:2] = np.sin(phase.zero - likely.zero), phase.first - likely.first
        data = sums - terms.expected - self.design @ prior
        length = self._blocks.length
        solution = solve(
            self.design / length[:, None], data / length, self.variance / length**2, spread
        )
        self.residual = data - self.design @ solution.values
        self.solution = replace(solution, values=solution.values + prior)

    def _add_hump(self, phase: Phase) -> bool:
        covariance = self.solution.covariance
        hump = hidden_hump(
            self._lines,
            self._blocks,
            self.design,
            covariance,
            self.residual,
            self.variance,
            self._size,
        )
        if hump is not None:
            position, half_width, area = hump
            upright = np.exp(-1j * phase.at(np.array(position), self._size))
            self._lines = self._lines.with_hump(position, half_width, complex(area * upright))
        return hump is not None

    def _weigh_misfit(self) -> None:
        # Both a lone outlier and a run of misfits lose weight.
        squared = self.residual**2 / self._expected_variance
        nearby = (
            np.convolve(np.minimum(squared, 1e12), [1, 2, 2, 2, 1])[2:-2] / 8
            if squared.size
            else squared
        )
        self._misfit = self._expected_variance * np.maximum(np.maximum(squared - 4, nearby - 2), 0)


@lru_cache(maxsize=2)
def _display_basis(terms: int) -> Reals:
    at = np.linspace(0, 1, _DISPLAY_POINTS)
    return basis(at, at, terms)


def _baseline_columns(spans: Spans, size: int, terms: int) -> Reals:
    return basis(spans.low / size, spans.high / size, terms) * spans.length[:, None]


def _turned(spectrum: Spectrum, phase: Phase) -> Complexes:
    return turn(spectrum.values, np.degrees(phase.zero), np.degrees(phase.first))


def _rounded(phase: Phase) -> Phase:
    """To a thousandth of a degree, so that the recorded settings reproduce the result."""
    zero_deg = (np.degrees(phase.zero) + 180) % 360 - 180
    return Phase(*np.radians(np.round([zero_deg, np.degrees(phase.first)], 3)).tolist())


def _overridden(automatic: Phase, zero: float | None, first: float | None, tails: Tails) -> Phase:
    """The given orders; one that is left open keeps the largest signals in phase."""
    if zero is not None and first is not None:
        return Phase(zero, first)
    weight = tails.area**2 / max(float(tails.area @ tails.area), 1e-300)
    x = tails.lines.position / tails.size - 0.5
    if first is not None:
        return _rounded(Phase(automatic.zero + (automatic.first - first) * (weight @ x), first))
    if zero is not None:
        return Phase(zero, automatic.first)
    return automatic
