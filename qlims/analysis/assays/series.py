"""The shares of some signals through a series of scans."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.checks import Check
from qlims.analysis.signals.integration import integrate
from qlims.analysis.signals.scans import integrate_scan, scans_of
from qlims.analysis.signals.values import Processing, Region
from qlims.errors import InputError

_AUTOMATIC = Processing()


@dataclass(frozen=True, eq=False)
class Point:
    """One scan. `fractions` are the areas over their sum, and `u` their standard uncertainties."""

    path: str
    time_s: float
    areas: Reals
    fractions: Reals
    u: Reals
    checks: tuple[Check, ...]
    simulated: bool


def follow(
    acquisitions: Iterable[Acquisition],
    regions: Sequence[Region],
    processing: Processing = _AUTOMATIC,
    nucleus: str | None = None,
    interval_s: float | None = None,
) -> list[Point]:
    """The scans of that nucleus in the order of their times, which count from the first.

    `interval_s` takes the place of the times that the data state. With `processing.drift_ppm`
    the regions move together, as they must for an unlocked magnet.
    """
    chosen = _of_one_nucleus(list(acquisitions), nucleus)
    scans: list[tuple[float, Acquisition]] = []
    for acquisition in chosen:
        at = acquisition.conditions.acquired_at
        if at is None and chosen[1:] and not interval_s:
            raise InputError(
                f"{acquisition.path} does not say when it was taken. Give the interval."
            )
        start_s = len(scans) * interval_s if interval_s else at.timestamp() if at else 0.0
        scans += [(start_s + row_s, row) for row_s, row in scans_of(acquisition, interval_s)]
    scans.sort(key=lambda pair: pair[0])
    return [_point(time_s - scans[0][0], scan, regions, processing) for time_s, scan in scans]


def _of_one_nucleus(acquisitions: list[Acquisition], nucleus: str | None) -> list[Acquisition]:
    nuclei = dict.fromkeys(one.axis.nucleus or "unknown" for one in acquisitions)
    chosen = [one for one in acquisitions if nucleus in (None, one.axis.nucleus)]
    if not chosen or (len(nuclei) > 1 and not nucleus):
        raise InputError(f"These are spectra of {', '.join(nuclei)}. Choose one as the nucleus.")
    return chosen


def _point(
    time_s: float, scan: Acquisition, regions: Sequence[Region], processing: Processing
) -> Point:
    found = (integrate_scan if processing.drift_ppm else integrate)(scan, regions, processing)
    areas = np.array([area.area for area in found.areas])
    fractions = areas / areas.sum()
    gradient = (np.eye(areas.size) - fractions[:, None]) / areas.sum()
    u = np.sqrt(np.abs(np.diag(gradient @ found.covariance @ gradient.T)))
    return Point(scan.path, time_s, areas, fractions, u, found.checks, scan.simulated)
