"""Split a spectrum into clusters of lines and the blocks of baseline between them."""

from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.lines import Lines
from qlims.analysis.processing.spectrum import Spectrum

_EVEN_BLOCKS = 128
_EDGE = 0.01
_STRONG = 40.0


@dataclass(frozen=True, eq=False)
class Spans:
    """Stretches of the spectrum, in points."""

    low: Reals
    high: Reals

    @property
    def length(self) -> Reals:
        return self.high - self.low

    @property
    def middle(self) -> Reals:
        return (self.low + self.high) / 2

    def holds(self, position: Reals) -> Reals:
        """1 where a span (row) holds a position (column), else 0."""
        inside = (self.low[:, None] <= position) & (position < self.high[:, None])
        return inside.astype(np.float64)

    def lorentzian_share(self, position: Reals, half_width: Reals) -> Reals:
        """The part of each Lorentzian's (column) area that lies in each span (row)."""
        low, high = self.low[:, None] - position, self.high[:, None] - position
        return np.arctan2((high - low) * half_width, half_width**2 + low * high) / np.pi


def clusters_of(lines: Lines, spectrum: Spectrum) -> Spans:
    """Where the lines' own shapes matter: 2 to 6 widths to each side, more for the stronger."""
    narrow = ~lines.hump
    half_widths = np.clip(4 * np.log10(lines.strength[narrow]), 4, 12)
    margin = half_widths * lines.half_width[narrow] + 3 * spectrum.size / spectrum.decay.size
    least_gap = 6 * lines.usual_half_width
    while True:
        clusters = _merged(
            lines.position[narrow] - margin, lines.position[narrow] + margin, least_gap
        )
        if clusters.length.sum() < 0.85 * spectrum.size:
            last = spectrum.size - 1.0
            return Spans(np.clip(clusters.low, 0, last), np.clip(clusters.high, 0, last))
        margin, least_gap = margin * 0.7, least_gap * 0.7


def _merged(low: Reals, high: Reals, least_gap: float) -> Spans:
    if not low.size:
        return Spans(low, high)
    order = np.argsort(low, kind="stable")
    low, high = low[order], np.maximum.accumulate(high[order])
    gap = low[1:] > high[:-1] + least_gap
    return Spans(low[np.append(True, gap)], high[np.append(gap, True)])


def free_blocks(lines: Lines, clusters: Spans, spectrum: Spectrum) -> Spans:
    """Blocks outside the clusters: short where a tail is steep, and long elsewhere."""
    shortest = spectrum.size / spectrum.decay.size
    margin = max(_EDGE * spectrum.size, shortest)
    even = np.linspace(margin, spectrum.size - 1 - margin, min(_EVEN_BLOCKS, spectrum.size // 4))
    longest = even[1] - even[0]
    edges = [even, clusters.low, clusters.high]

    strong = np.flatnonzero((lines.strength > _STRONG) & ~lines.hump)
    if strong.size:
        at = lines.position[strong]
        first = np.append(True, np.diff(lines.group[strong]) != 0)
        last = np.append(first[1:], True)
        distance = np.outer(8 * lines.half_width[strong], 1.5 ** np.arange(1, 12))
        distance[distance > 2 * longest] = np.nan
        before, after = at[:, None] - distance, at[:, None] + distance
        halfway = np.concatenate([[-np.inf], (at[1:] + at[:-1]) / 2, [np.inf]])
        edges.append(before[first[:, None] & (before > halfway[:-1, None])])
        edges.append(after[last[:, None] & (after < halfway[1:, None])])
    steps = np.sinh(np.linspace(-2.7, 2.7, 13))
    edges.append(
        (lines.position[lines.hump] + np.outer(steps, lines.half_width[lines.hump])).ravel()
    )

    edge = np.unique(np.clip(np.concatenate(edges), even[0], even[-1]))
    blocks = Spans(edge[:-1], edge[1:])
    in_cluster = np.searchsorted(clusters.low, blocks.middle) > np.searchsorted(
        clusters.high, blocks.middle
    )
    free = ~in_cluster & (blocks.length > min(shortest, longest / 2))
    return Spans(blocks.low[free], blocks.high[free])
