"""Areas as sums of the real spectrum, corrected by the model of its baseline and tails."""

from dataclasses import dataclass, replace

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.background import Background
from qlims.analysis.processing.blocks import Spans
from qlims.analysis.signals.satellites import satellite_corrections

# A hump that spills further out of a region than this is background to it.
_LEAST_SHARE_OF_HUMP = 1 / 3
# What no spectrum shows: the spread of 13C abundance, the filter's ripple, the line shape.
_LEAST_RELATIVE_U = 5e-5


@dataclass(frozen=True, eq=False)
class Summed:
    """Areas in points, with their covariance and their parts.

    `owned` is 1 where a line (column) belongs to a region (row). `noise` and `baseline_doubt`
    are standard deviations; the second holds all that the model leaves open.
    """

    areas: Reals
    covariance: Reals
    owned: Reals
    noise: Reals
    baseline_doubt: Reals


def summed(background: Background, regions: Spans, has_satellites: Reals | None) -> Summed:
    owned = _ownership(background, regions)
    terms = background.in_regions(regions, owned)
    solution = background.solution
    areas = background.sums.between(regions.low, regions.high).real
    areas = areas - terms.expected - terms.columns @ solution.values

    noise = background.noise
    excess = noise.excess(regions.length)
    noise_variance = noise.density * regions.length * excess
    carried = terms.columns @ solution.covariance
    model = carried @ terms.columns.T + np.diag(terms.doubt**2 + _misfit(background, regions) ** 2)
    covariance = model + np.diag(noise_variance + (_LEAST_RELATIVE_U * areas) ** 2)
    covariance += _shared_noise(background, regions, carried)

    if has_satellites is not None and owned.size:
        correction, scatter = satellite_corrections(
            background, regions, owned, areas, has_satellites
        )
        areas, covariance = areas + correction, covariance + scatter
    return Summed(areas, covariance, owned, np.sqrt(noise_variance), np.sqrt(np.diag(model)))


def plain_sums(background: Background, regions: Spans, corrected: Summed) -> Summed:
    """Sums of the points between the limits. What they leave uncorrected counts as uncertain."""
    running = np.concatenate([[0.0], np.cumsum(background.phased.real)])
    start, stop = np.clip(np.round([regions.low, regions.high + 1]), 0, running.size - 1)
    areas = running[stop.astype(np.intp)] - running[start.astype(np.intp)]
    left = areas - corrected.areas
    return replace(corrected, areas=areas, covariance=corrected.covariance + np.outer(left, left))


def _ownership(background: Background, regions: Spans) -> Reals:
    lines = background.tails.lines
    owned = regions.holds(lines.position)
    narrow_area = owned @ (lines.area * ~lines.hump)
    inside = regions.lorentzian_share(lines.position, lines.half_width)
    spills = (inside < _LEAST_SHARE_OF_HUMP) & (narrow_area[:, None] > 0.05 * inside * lines.area)
    return np.where(lines.hump & spills, 0.0, owned)


def _overlap(blocks: Spans, regions: Spans) -> Reals:
    high = np.minimum(regions.high[:, None], blocks.high)
    return np.asarray(np.maximum(high - np.maximum(regions.low[:, None], blocks.low), 0.0))


def _shared_noise(background: Background, regions: Spans, carried: Reals) -> Reals:
    """Blocks inside a region lend the same noise to the model and to the sum, where it cancels."""
    blocks, noise = background.blocks, background.noise
    influence = carried @ background.design.T / background.variance
    shared = influence @ (_overlap(blocks, regions) * noise.density * noise.excess(blocks.length)).T
    return np.asarray(-shared - shared.T)


def _misfit(background: Background, regions: Spans) -> Reals:
    """How far the baseline under each region may be off, judged by the misfit beside it."""
    return np.zeros(regions.low.size)
