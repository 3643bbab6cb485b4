"""Keeps the correlation between sites in the mean of replicates."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from qlims.analysis.metrology.budget import (
    Component,
    Estimate,
    as_number,
    correlated,
    covariance,
    propagate,
)
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.analysis.metrology.pooling import AREA_GROUP, SCATTER_GROUP


def _is_scatter(part: Component) -> bool:
    return part.input.group in (AREA_GROUP, SCATTER_GROUP) and part.input.value == 0


def link_scatter(means: Sequence[Estimate]) -> list[Estimate]:
    """The sites' means, in which what replicates added is correlated as the areas' own errors are.

    Each mean finds its scatter alone, though what one site gains the others lose. No site's
    uncertainty changes.
    """
    added = [{p.input.name: p.input for p in one.components if _is_scatter(p)} for one in means]
    rest = [
        Estimate.from_components(one.value, (p for p in one.components if not _is_scatter(p)))
        for one in means
    ]
    noise = [
        Estimate.from_components(0.0, (p for p in one.components if p.input.group == AREA_GROUP))
        for one in rest
    ]
    if not (added[0] and all(one.u for one in noise)):
        return list(means)
    correlation = np.array([[covariance(a, b) / (a.u * b.u) for b in noise] for a in noise])

    def linked(index: int, draw: Draw) -> Number:
        total = as_number(rest[index], draw)
        for name in added[0]:
            sources = [own[name] for own in added]
            us = [source.u for source in sources]
            total = total + correlated(draw, sources, correlation * np.outer(us, us))[index]
        return total

    return [propagate(partial(linked, index)) for index in range(len(means))]
