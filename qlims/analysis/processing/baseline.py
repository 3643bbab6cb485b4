"""A smooth baseline whose flexibility the data choose, fitted together with other terms."""

from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.blocks import Spans

DEFAULT_TERMS = 48
MOST_TERMS = 256

_EDGE_WIDTHS = (0.035, 0.012)
_FIRST_WAVE = 3 + 2 * len(_EDGE_WIDTHS)
_ROLL_OFFS = (3.0, 10.0, np.inf)
_AMPLITUDES = np.geomspace(1e-12, 1.0, 73)


def basis(low: Reals, high: Reals, terms: int) -> Reals:
    """Each term's mean between limits that run from 0 to 1 across the spectrum.

    The terms are a constant, a slope, a parabola, the filter's curl at both edges, and cosines.
    """
    middle, length = (low + high) / 2, high - low
    x = 2 * middle - 1
    columns = [np.ones_like(x), x, x * x + length**2 / 3]
    for width in _EDGE_WIDTHS:
        half = np.maximum(length / (2 * width), 1e-9)
        columns += [np.exp(-end / width) * np.sinh(half) / half for end in (middle, 1 - middle)]
    order = np.arange(1, max(terms - _FIRST_WAVE, 0) + 1)
    waves = np.cos(np.pi * np.outer(middle, order)) * np.sinc(np.outer(length / 2, order))
    return np.column_stack([*columns, waves])[:, :terms]


def summed_basis(spans: Spans, size: int, terms: int) -> Reals:
    """Each term's sum over each span of a spectrum of `size` points."""
    return basis(spans.low / size, spans.high / size, terms) * spans.length[:, None]


@dataclass(frozen=True, eq=False)
class Solution:
    """The coefficients, with the baseline's last, and their covariance."""

    values: Reals
    covariance: Reals


def solve(design: Reals, data: Reals, variance: Reals, spread: Reals) -> Solution:
    """Bayesian least squares, where every coefficient is expected near zero.

    `spread` is the prior standard deviation of each leading column; the remaining columns are
    the baseline's. How large its waves may be, and how quickly they must shrink with their
    order, is what makes the data most probable (the marginal likelihood).
    """
    terms = design.shape[1] - spread.size
    level = float(np.abs(data).max(initial=0.0) + np.sqrt(variance.max(initial=1e-200)))
    fixed = spread.size + min(terms, _FIRST_WAVE)
    scale = np.concatenate([spread, np.full(terms, 3 * level)])
    # Orthogonal steps throughout: normal equations would square a range of seven decades.
    weighted = np.column_stack([design * scale, data]) / np.sqrt(variance)[:, None]
    count = scale.size
    priors = np.eye(count + 1)
    priors[fixed:] = 0.0
    rows = fixed + max(count + 1 - fixed - data.size, 0)
    triangle = _triangle(weighted, priors[:rows])
    if fixed < count:
        sizes = _wave_sizes(triangle[fixed:count, fixed:count], triangle[fixed:count, count])
        triangle[:, fixed:count] *= sizes
        scale[fixed:] *= sizes
        wave_priors = np.eye(sizes.size, sizes.size + 1)
        triangle[fixed:, fixed:] = _triangle(triangle[fixed:, fixed:], wave_priors)
    root = scale[:, None] * np.linalg.inv(triangle[:count, :count])
    return Solution(root @ triangle[:count, count], root @ root.T)


def _triangle(observed: Reals, priors: Reals) -> Reals:
    return np.asarray(np.linalg.qr(np.vstack([observed, priors]), mode="r"))


def _wave_sizes(triangle: Reals, data: Reals) -> Reals:
    """The prior size of each wave, from what the other columns leave of waves and data."""
    left_normal, left_projection = triangle.T @ triangle, data @ triangle
    order = np.arange(1, left_projection.size + 1)
    shapes = np.exp(-order / np.array(_ROLL_OFFS)[:, None]) / (4.0 + order**2)
    strengths, directions = np.linalg.eigh(left_normal * shapes[:, None] * shapes[:, :, None])
    seen = np.einsum("sk,skj->sj", left_projection * shapes, directions) ** 2
    power = _AMPLITUDES[:, None, None] ** 2
    gain = 1 + power * np.maximum(strengths, 1e-15 * strengths.max(axis=1, keepdims=True))
    evidence = (power * seen / gain - np.log(gain)).sum(axis=2)
    # The mean over the plausible choices, not the best one, so that results never jump.
    chance = np.exp((evidence - evidence.max()) / 2)
    sizes = np.einsum("as,a,sk->k", chance, np.sqrt(_AMPLITUDES), np.sqrt(shapes)) / chance.sum()
    return np.asarray(sizes**2)
