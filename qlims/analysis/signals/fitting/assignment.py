"""Which region each fitted line counts towards."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qlims.analysis.acquisition import Reals
from qlims.analysis.signals.fitting.model import Fit


@dataclass(frozen=True)
class Satellites:
    """Where 13C satellites lie beside their parents, and the most that they can amount to."""

    nearest_hz: float
    farthest_hz: float
    largest_share: float


OF_PROTONS = Satellites(50.0, 115.0, 0.012)
OF_CARBONS = Satellites(12.0, 45.0, 0.025)


def memberships(fits: Sequence[Fit], spans_hz: Reals, homes: Sequence[int]) -> list[Reals]:
    """For each window, a row for each region with a 1 for each line whose centre it holds.

    `homes` gives each region's window.
    """
    low, high, home = spans_hz[:, :1], spans_hz[:, 1:], np.array(homes)[:, None]
    return [
        ((fit.lines.centres_hz >= low) & (fit.lines.centres_hz < high) & (home == index)) * 1.0
        for index, fit in enumerate(fits)
    ]


def without_satellites(
    fits: Sequence[Fit], members: Sequence[Reals], satellites: Satellites
) -> list[Reals]:
    """The memberships less the faint lines that lie where a strong signal has its satellites."""
    centres_hz = np.concatenate([fit.lines.centres_hz for fit in fits])
    counted = np.concatenate([member.any(axis=0) for member in members])
    areas = np.concatenate([fit.areas for fit in fits]) * counted

    def are_satellites(fit: Fit) -> NDArray[np.bool_]:
        distance_hz = np.abs(fit.lines.centres_hz[:, None] - centres_hz)
        parents = (distance_hz > satellites.nearest_hz) & (distance_hz < satellites.farthest_hz)
        company = distance_hz < satellites.nearest_hz / 3
        most = satellites.largest_share * (parents @ areas)
        return np.asarray(np.abs(company @ areas) < most)

    result = []
    for fit, member in zip(fits, members, strict=True):
        kept = member * ~are_satellites(fit)
        # A region drawn round a satellite alone asks for that satellite.
        result.append(np.where(kept.any(axis=1, keepdims=True), kept, member))
    return result
