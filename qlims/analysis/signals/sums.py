"""Areas as sums of the real spectrum, corrected by the model of its baseline and tails."""

from dataclasses import dataclass, replace

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.background import Background
from qlims.analysis.processing.blocks import Spans
from qlims.analysis.signals.flanks import flank_areas
from qlims.analysis.signals.satellites import satellite_corrections

# A hump that spills further out of a region than this is background to it.
_LEAST_SHARE_OF_HUMP = 1 / 3
_OWN_PART_OF_HUMP = 0.7
# What no spectrum shows: the spread of 13C abundance, the filter's ripple, the line shape.
_LEAST_RELATIVE_U = 5e-5


@dataclass(frozen=True, eq=False)
class Summed:
    """Areas in points, with their covariance and their parts.

    `owned` is the part of each line (column) that is a region's (row). `noise` and `baseline_doubt`
    are standard deviations; the second holds all that the model leaves open. `beside` is the
    area just outside each region that may be its signal's, which adds `beside_doubt`.
    """

    areas: Reals
    covariance: Reals
    owned: Reals
    noise: Reals
    baseline_doubt: Reals
    beside: Reals
    beside_doubt: Reals


def summed(background: Background, regions: Spans, has_satellites: Reals | None) -> Summed:
    owned, disputed = _ownership(background, regions)
    terms = background.in_regions(regions, owned)
    solution = background.fit.solution
    areas = background.sums.between(regions.low, regions.high).real
    areas = areas - terms.expected - terms.columns @ solution.values

    noise = background.noise
    excess = noise.excess(regions.length)
    noise_variance = noise.density * regions.length * excess
    carried = terms.columns @ solution.covariance
    unmodelled = terms.doubt**2 + disputed**2 + _misfit(background, regions) ** 2
    model = carried @ terms.columns.T + np.diag(unmodelled)
    unphased = 1 - np.cos(background.phase_errors(owned))
    covariance = model + np.diag(
        noise_variance + (np.hypot(_LEAST_RELATIVE_U, unphased) * areas) ** 2
    )
    covariance += _shared_noise(background, regions, carried)
    beside = flank_areas(background, regions, owned, areas)
    # Anything from none to all of it may be missing from the area.
    beside_doubt = beside / np.sqrt(3)
    covariance += np.diag(beside_doubt**2)

    if has_satellites is not None and owned.size:
        correction, scatter = satellite_corrections(
            background, regions, owned, areas, has_satellites
        )
        areas, covariance = areas + correction, covariance + scatter
    doubt = np.sqrt(np.diag(model))
    return Summed(areas, covariance, owned, np.sqrt(noise_variance), doubt, beside, beside_doubt)


def plain_sums(background: Background, regions: Spans, corrected: Summed) -> Summed:
    """Sums of the points between the limits. What they leave uncorrected counts as uncertain."""
    running = np.concatenate([[0.0], np.cumsum(background.phased.real)])
    start, stop = np.clip(np.round([regions.low, regions.high + 1]), 0, running.size - 1)
    areas = running[stop.astype(np.intp)] - running[start.astype(np.intp)]
    left = areas - corrected.areas
    return replace(corrected, areas=areas, covariance=corrected.covariance + np.outer(left, left))


def _ownership(background: Background, regions: Spans) -> tuple[Reals, Reals]:
    """The part of each line that belongs to each region, and the area that this leaves in doubt.

    A narrow line belongs where its centre is. So does a hump, unless it is far wider than a
    region that has narrow lines of its own; regions that touch share it, as plain sums would.
    """
    lines = background.lines
    holds = regions.holds(lines.position)
    inside = regions.lorentzian_share(lines.position, lines.half_width)
    touching = (regions.low[:, None] < regions.high + 1) & (regions.low < regions.high[:, None] + 1)
    has_narrow = (holds @ (lines.area * ~lines.hump))[:, None] > 0.05 * inside * lines.area
    spills = has_narrow & (touching @ inside < _LEAST_SHARE_OF_HUMP)
    owned = np.where(lines.hump & spills, 0.0, holds)

    parts = inside * (touching @ owned)
    parts /= np.maximum(parts.sum(axis=0), 1e-300)
    is_cut = lines.hump & ((owned * parts).sum(axis=0) < _OWN_PART_OF_HUMP)
    limits = np.array([regions.low, regions.high])[:, :, None]
    at_limit = np.abs(limits - lines.position).min(axis=0) < lines.half_width / 2
    disputed = lines.hump & at_limit & (lines.half_width < regions.length[:, None])
    return np.where(is_cut, parts, owned), 0.5 * (disputed * inside) @ lines.area


def _overlap(blocks: Spans, regions: Spans) -> Reals:
    high = np.minimum(regions.high[:, None], blocks.high)
    return np.asarray(np.maximum(high - np.maximum(regions.low[:, None], blocks.low), 0.0))


def _misfit(background: Background, regions: Spans) -> Reals:
    """What each region would hold if the misfit in and beside it went on under its lines."""
    fit = background.fit
    if not fit.residual.size:
        return np.zeros(regions.low.size)
    level = fit.residual / fit.blocks.length
    around = Spans(regions.low - regions.length, regions.high + regions.length)
    weight = _overlap(fit.blocks, around)
    order = np.argsort(level, kind="stable")
    running = np.cumsum(weight[:, order], axis=1)
    median = order[np.argmax(running >= running[:, -1:] / 2, axis=1)]
    seen = np.maximum(running[:, -1], 1e-9)
    by_chance = 2.5 * np.sqrt((weight / fit.blocks.length) ** 2 @ fit.plain_variance) / seen
    beyond = np.maximum(np.abs(level[median]) - by_chance, 0.0)
    return np.asarray(beyond * np.minimum(regions.length, 4 * seen))


def _shared_noise(background: Background, regions: Spans, carried: Reals) -> Reals:
    """Blocks inside a region lend the same noise to the model and to the sum, where it cancels."""
    blocks, noise = background.fit.blocks, background.noise
    influence = carried @ background.fit.design.T / background.fit.variance
    shared = influence @ (_overlap(blocks, regions) * noise.density * noise.excess(blocks.length)).T
    return np.asarray(-shared - shared.T)
