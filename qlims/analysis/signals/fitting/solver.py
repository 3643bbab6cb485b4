"""Levenberg-Marquardt on the non-linear parameters of one window, or of all with their shim."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from qlims.analysis.acquisition import Reals
from qlims.analysis.signals.fitting.model import SHIM_SPREAD, Fit, Lines

Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class _Block:
    """The normal equations of one window: its own parameters first, and then the shim's."""

    jacobian: Reals
    curvature: Reals
    gradient: Reals
    prior: Reals

    @classmethod
    def of(cls, fit: Fit, with_shim: bool) -> "_Block":
        jacobian = fit.jacobian(with_shim)
        curvature = jacobian @ jacobian.T / fit.window.variance
        gradient = jacobian @ fit.residual / fit.window.variance
        count = fit.areas.size
        # A line that fades away leaves its centre and width undefined; the window bounds them.
        vague = np.full(2 * count, np.ptp(fit.window.hz) ** -2.0)
        prior = np.concatenate([np.zeros(count), vague, fit.lines.spread**-2.0])
        own = np.arange(prior.size)
        curvature[own, own] = curvature[own, own] * (1 + 1e-10) + prior
        gradient[own[3 * count :]] -= fit.lines.shape / fit.lines.spread**2
        return cls(jacobian, curvature, gradient, prior)


def chi_square(fits: Sequence[Fit]) -> float:
    """The weighted squares of the residuals and of the priors, for windows that share a shim."""
    penalty = np.sum((fits[0].shim.terms / SHIM_SPREAD) ** 2)
    return float(sum(fit.chi_square for fit in fits) + penalty)


def excess(fits: Sequence[Fit]) -> float:
    """The part of chi-square that noise does not account for."""
    return max(chi_square(fits) - sum(fit.window.chi_square_of_noise for fit in fits), 0.0)


def refine(
    fits: Sequence[Fit],
    *,
    with_shim: bool = False,
    tolerance: float = 3e-3,
    steps: int = 30,
    hold_below: float = 0.0,
) -> list[Fit]:
    """Descend until a step gains less than `tolerance` of what the noise does not explain.

    Lines under the share `hold_below` of their window's tallest keep their centres and widths.
    """
    fits, damping, slow = list(fits), 1e-4, 0
    cost = chi_square(fits)
    faint = [np.abs(fit.heights) < hold_below * fit.heights.max() for fit in fits]
    for _ in range(steps):
        blocks = [_Block.of(fit, with_shim) for fit in fits]
        first_damping = damping
        for _ in range(7):
            trial = _step(fits, blocks, faint, damping)
            gain = cost - chi_square(trial)
            if gain > 0:
                break
            damping = max(10 * damping, 1e-5)
        else:
            break
        retreated = damping > first_damping
        fits, cost, damping = trial, cost - gain, damping / 10
        # A short step after a retreat gains little, which does not mean that little is left.
        slow = slow + (1 if retreated else 2) if gain < tolerance * max(excess(fits), 100.0) else 0
        if slow >= 2:
            break
    return fits


def _step(
    fits: Sequence[Fit], blocks: Sequence[_Block], faint: Sequence[Flags], damping: float
) -> list[Fit]:
    """Eliminate each window's own parameters, solve for the shim, and substitute back."""
    shim = fits[0].shim
    shared = blocks[0].gradient.size - blocks[0].prior.size
    reduced = np.eye(shared) / SHIM_SPREAD**2
    pull = -shim.terms[:shared] / SHIM_SPREAD**2
    solutions = []
    for fit, block, still in zip(fits, blocks, faint, strict=True):
        own, count = block.prior.size, fit.areas.size
        matrix = block.curvature[:own, :own].copy()
        held = np.pad(
            _at_limit(fit, block.gradient[count : 3 * count]) | np.tile(still, 2),
            (0, own - 3 * count),
        )
        matrix[range(count, own), range(count, own)] *= 1 + np.where(held, 1e9, damping)
        coupling = block.curvature[:own, own:]
        solution = _solve(matrix, np.column_stack([block.gradient[:own], coupling]))
        reduced += block.curvature[own:, own:] - coupling.T @ solution[:, 1:]
        reduced += damping * np.diag(np.diag(block.curvature)[own:])
        pull += block.gradient[own:] - coupling.T @ solution[:, 0]
        solutions.append(solution)
    change = np.linalg.solve(reduced, pull)
    if shared:
        shim = replace(shim, terms=shim.terms + change)
    return [
        Fit(fit.window, _moved(fit, solution[:, 0] - solution[:, 1:] @ change), shim)
        for fit, solution in zip(fits, solutions, strict=True)
    ]


def _solve(matrix: Reals, right: Reals) -> Reals:
    scale = np.diag(matrix)[:, None] ** -0.5
    return np.asarray(scale * np.linalg.solve(scale * matrix * scale.T, scale * right))


def _limits(fit: Fit) -> tuple[Reals, Reals]:
    """The range of the centres and then the widths. A centre may lie just beyond the window."""
    hz, count = fit.window.hz, fit.areas.size
    span_hz = hz[-1] - hz[0]
    lowest = np.repeat([hz[0] - 0.1 * span_hz, 0.0], count)
    return lowest, np.repeat([hz[-1] + 0.1 * span_hz, fit.window.widest_hz], count)


def _at_limit(fit: Fit, push: Reals) -> Flags:
    """The centres and widths that the gradient pushes against a limit."""
    values = np.concatenate([fit.lines.centres_hz, fit.lines.widths_hz])
    lowest, highest = _limits(fit)
    return ((values <= lowest) & (push < 0)) | ((values >= highest) & (push > 0))


def _moved(fit: Fit, change: Reals) -> Lines:
    lines, count = fit.lines, fit.areas.size
    reach_hz = np.tile(np.maximum(lines.widths_hz, fit.window.width_hz), 2)
    values = np.concatenate([lines.centres_hz, lines.widths_hz])
    values = np.clip(
        values + np.clip(change[count : 3 * count], -reach_hz, reach_hz), *_limits(fit)
    )
    return Lines(values[:count], values[count:], lines.shape + change[3 * count :], lines.spread)


def significance(fit: Fit) -> Reals:
    """Each area over its standard uncertainty, with every other parameter of the window free."""
    block, count = _Block.of(fit, with_shim=False), fit.areas.size
    variances = np.diag(_solve(block.curvature, np.eye(block.prior.size)[:, :count]))
    return np.asarray(fit.areas / np.sqrt(np.abs(variances)))


def covariance(fits: Sequence[Fit], shares: Sequence[Reals]) -> tuple[Reals, list[Reals]]:
    """The covariance of sums of areas, and how each window's heights enter those sums.

    `shares` has a matrix for each window, with a row for each sum and a column for each line.
    The noise need not be white.
    """
    blocks = [_Block.of(fit, with_shim=True) for fit in fits]
    reduced = np.eye(fits[0].shim.terms.size) / SHIM_SPREAD**2
    pull = np.zeros((len(reduced), len(shares[0])))
    parts = []
    for block, share in zip(blocks, shares, strict=True):
        own = block.prior.size
        wanted = np.pad(share.T, ((0, own - share.shape[1]), (0, 0)))
        coupling = block.curvature[:own, own:]
        direct, coupled = (_solve(block.curvature[:own, :own], b) for b in (wanted, coupling))
        reduced += block.curvature[own:, own:] - coupling.T @ coupled
        pull -= coupling.T @ direct
        parts.append((direct, coupled))
    of_shim = np.linalg.solve(reduced, pull)
    total = of_shim.T @ of_shim / SHIM_SPREAD**2
    influences = []
    for fit, block, (direct, coupled) in zip(fits, blocks, parts, strict=True):
        of_own = direct - coupled @ of_shim
        influence = np.concatenate([of_own, of_shim]).T @ block.jacobian / fit.window.variance
        total += fit.window.noise_covariance(influence) + (of_own.T * block.prior) @ of_own
        influences.append(influence)
    return total, influences
