"""Fit the spectrum between its lines, learning where the model fails and trusting it less there."""

from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.baseline import Solution, solve, summed_basis
from qlims.analysis.processing.blocks import Spans
from qlims.analysis.processing.humps import hidden_hump
from qlims.analysis.processing.lines import Lines
from qlims.analysis.processing.noise import Noise
from qlims.analysis.processing.phase import Guess, Phase
from qlims.analysis.processing.spectrum import Spectrum, Sums
from qlims.analysis.processing.tails import Tails, shapes_over, tails_under

_MOST_HIDDEN_HUMPS = 3
_ROBUST_ROUNDS = 3
_FIRST_OWN_PHASE = np.radians(3)
_ROUGHNESS_RANGE = (0.6, 6.0)
_SETTLED = np.radians(0.3)


@dataclass(frozen=True, eq=False)
class GapFit:
    """One least-squares fit. `design`, `variance` and `residual` describe the sums over `blocks`.

    `plain_variance` is the variance before any misfit is added to it.
    """

    tails: Tails
    blocks: Spans
    design: Reals
    plain_variance: Reals
    variance: Reals
    residual: Reals
    solution: Solution


class GapFitter:
    """Holds what each fit teaches the next: the humps, the misfit and each multiplet's phase."""

    def __init__(
        self,
        spectrum: Spectrum,
        noise: Noise,
        lines: Lines,
        blocks: Spans,
        guess: Guess,
        terms: int,
    ) -> None:
        self._spectrum, self._lines, self._blocks, self._guess = spectrum, lines, blocks, guess
        self._smooth = summed_basis(blocks, spectrum.size, terms)
        self._noise_variance = noise.density * blocks.length * noise.excess(blocks.length)
        self._misfit = np.zeros(blocks.low.size)
        self._shapes = shapes_over(blocks, lines)
        self._roughness = 1.0
        self._own_phase = np.full(lines.position.size + _MOST_HIDDEN_HUMPS, _FIRST_OWN_PHASE)

    def converge(self) -> Phase:
        """The best phase. Only fits that discount outliers may move it."""
        blocks, size, rough = self._blocks, self._spectrum.size, self._guess.phase
        turned = Sums(rough.applied_to(self._spectrum.values), self._spectrum.decay.size)
        sums = turned.between(blocks.low, blocks.high)

        def step(phase: Phase) -> GapFit:
            remaining = phase.at(blocks.middle, size) - rough.at(blocks.middle, size)
            fit = self.fit((sums * np.exp(1j * remaining)).real, phase, rough)
            self._lines = fit.tails.refined(fit.solution.values)
            own = np.abs(fit.solution.values[fit.tails.own_phases])
            self._own_phase[fit.tails.free] = np.maximum(own, _FIRST_OWN_PHASE)
            return fit

        phase, fit = rough, step(rough)
        if self._lines.hump.any():
            fit = step(rough)
        spare_humps, rounds = _MOST_HIDDEN_HUMPS, 0
        while True:
            if spare_humps and rounds in (0, 2) and self._add_hump(fit, robust=rounds > 0):
                spare_humps, rounds = spare_humps - 1, 0
                self._misfit[:] = 0.0
                step(phase)
                fit = step(phase)
                continue
            self._weigh(fit)
            if rounds:
                error = fit.tails.phase_error(fit.solution.values)
                phase = Phase(phase.zero - error.zero, phase.first - error.first)
                if rounds == _ROBUST_ROUNDS or (rounds > 1 and error.largest < _SETTLED):
                    return phase
            fit, rounds = step(phase), rounds + 1

    def fit(self, sums: Reals, phase: Phase, likely: Phase) -> GapFit:
        """Fit the blocks' real sums under `phase`, expecting the true phase near `likely`."""
        guess = self._guess
        tails = tails_under(self._lines, phase, guess.pivot, self._spectrum.size, self._roughness)
        terms = tails.between_lines(self._shapes)
        spread = tails.spread(guess.spread)
        spread[tails.own_phases] = np.hypot(spread[tails.own_phases], self._own_phase[tails.free])
        design = np.hstack([terms.columns, self._smooth])
        prior = np.zeros(design.shape[1])
        prior[1] = phase.first - likely.first
        prior[0] = np.sin(phase.zero - likely.zero + prior[1] * guess.pivot)
        data = sums - terms.expected - design @ prior

        length, noise_variance = self._blocks.length, self._noise_variance
        for _ in range(4):
            plain_variance = noise_variance + terms.doubt**2
            variance = plain_variance + self._misfit
            solution = solve(design / length[:, None], data / length, variance / length**2, spread)
            residual = data - design @ solution.values
            # With next to no noise, the model's own limits set the scatter.
            squared = np.sort(residual**2 / variance)
            excess = 2 * squared[squared.size // 2] if squared.size else 0.0
            if excess < 4:
                break
            noise_variance = noise_variance * excess * 4
        solution = Solution(solution.values + prior, solution.covariance)
        return GapFit(tails, self._blocks, design, plain_variance, variance, residual, solution)

    def _add_hump(self, fit: GapFit, robust: bool) -> bool:
        """A plain fit bends to a small hump, and a robust fit leaves a large one whole."""
        size = self._spectrum.size
        imitation = None if robust else (fit.design, fit.solution.covariance)
        hump = hidden_hump(
            self._lines, fit.blocks, fit.residual, fit.plain_variance, imitation, size
        )
        if hump is not None:
            position, half_width, area = hump
            upright = np.exp(-1j * self._guess.phase.at(np.array(position), size))
            self._lines = self._lines.with_hump(position, half_width, complex(area * upright))
            self._shapes = shapes_over(self._blocks, self._lines)
        return hump is not None

    def _weigh(self, fit: GapFit) -> None:
        """Take weight from outliers and runs of misfit; let a multiplet keep its own phase."""
        squared = np.pad(fit.residual**2 / fit.plain_variance, 2)
        nearby = np.convolve(squared, [1, 2, 2, 2, 1], mode="same") / 8
        self._misfit = fit.plain_variance * np.maximum(np.maximum(squared - 4, nearby - 2), 0)[2:-2]
        by_shape = 1 - self._noise_variance / fit.plain_variance
        seen = by_shape @ np.minimum(squared[2:-2], 16)
        change = np.sqrt((seen + 3) / (0.6 * by_shape.sum() + 3))
        self._roughness = float(np.clip(self._roughness * change, *_ROUGHNESS_RANGE))
        own = fit.tails.own_phases
        self._own_phase[fit.tails.free] = 0.7 * fit.solution.values[own]
