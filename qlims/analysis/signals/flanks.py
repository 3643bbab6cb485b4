"""What lies just outside a region, and may belong to its signal.

Spinning side bands, the hump of a poor shim and long-range 13C satellites stay within some tens
of Hz of their line. So may an impurity, and one spectrum cannot tell which it is.
"""

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.background import Background
from qlims.analysis.processing.blocks import Spans

# Beyond two turns of a spinning tube, and short of the one-bond 13C satellites of protons.
_REACH_HZ = 45.0
# More than this part of a signal, on one side of it, is a signal in its own right.
_LARGEST_SHARE = 0.025


def flank_areas(background: Background, regions: Spans, owned: Reals, areas: Reals) -> Reals:
    """The size of what stands beside each region, beyond the tails and twice the noise."""
    lines = background.lines
    if not owned.size:
        return np.zeros(areas.size)
    flanks = _flanks(background, regions, owned)
    size = np.tile(np.abs(areas), 2)
    held = flanks.holds(lines.position) * ~lines.hump
    terms, solution = background.in_regions(flanks, held), background.fit.solution
    found = background.sums.between(flanks.low, flanks.high).real
    found = np.abs(found - terms.expected - terms.columns @ solution.values)
    variance = background.noise.density * flanks.length
    variance += np.sum(terms.columns @ solution.covariance * terms.columns, axis=1)
    clear = np.sqrt(np.maximum(found**2 - 4 * variance, 0.0))
    # It fades out, so that `u` does not jump as a neighbour grows.
    clear = np.minimum(clear, np.maximum(2 * _LARGEST_SHARE * size - found, 0.0))
    return np.asarray((clear * (flanks.length > 0)).reshape(2, -1).sum(axis=0))


def _flanks(background: Background, regions: Spans, owned: Reals) -> Spans:
    """The stretch below each region, then the one above each. They end at the next region."""
    lines, spectrum = background.lines, background.spectrum
    weight = owned * lines.area
    total = weight.sum(axis=1)
    centre = np.where(total > 0, weight @ lines.position / (total + 1e-300), regions.middle)
    reach = _REACH_HZ / spectrum.step_hz * (total > 0)
    is_below = regions.middle < regions.middle[:, None]
    floor = np.where(is_below, regions.high, 0.0).max(axis=1)
    ceiling = np.where(is_below.T, regions.low, spectrum.size - 1.0).min(axis=1)
    start = np.minimum(np.maximum(centre - reach, floor), regions.low)
    stop = np.maximum(np.minimum(centre + reach, ceiling), regions.high)
    return Spans(np.append(start, regions.high), np.append(regions.low, stop))
