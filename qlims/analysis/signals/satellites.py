"""Count the 13C satellites of a 1H signal towards it, whichever region they fall in.

The coupling is not known, so each possible one is weighed by how usual it is at that shift and
by whether the spectrum shows a small copy of the multiplet there. What stays undecided goes
into the uncertainty.
"""

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.background import Background
from qlims.analysis.processing.blocks import Spans
from qlims.analysis.processing.lines import Indices

# 1.07 % of carbon is 13C (IUPAC), and each satellite holds half of it.
_SATELLITE = 0.0107 / 2 / (1 - 0.0107)
_COUPLING_RANGE_HZ = (112.0, 224.0)
_ISOTOPE_SHIFT_PPM = -0.002
_MOST_GROUPS = 200
# A satellite smaller than this part of every region in its reach is left where it is.
_NEGLIGIBLE = 1.5e-4
# Support for a coupling, against 1 for an exact copy of the multiplet.
_HIDDEN = 0.02
_SPLIT = 0.006
_SPLIT_HZ = 8.0


def satellite_corrections(
    background: Background, regions: Spans, owned: Reals, areas: Reals, has_satellites: Reals
) -> tuple[Reals, Reals]:
    """What to add to each region's area, and the covariance of that."""
    lines = background.lines
    modelled = owned @ lines.area
    scale = np.minimum(np.abs(areas), 5 * modelled) / np.maximum(modelled, 1e-300)
    is_owned = owned.sum(axis=0)
    area = background.fit.tails.area * (1 - is_owned + scale @ owned) * _SATELLITE
    area *= (1 - is_owned + has_satellites @ owned) * (is_owned.astype(bool) | ~lines.hump)
    size = lines.by_group(np.abs(area))

    correction, covariance = np.zeros(areas.size), np.zeros((areas.size, areas.size))
    reach = 0.6 * _COUPLING_RANGE_HZ[1] / background.spectrum.step_hz
    near = Spans(regions.low - reach, regions.high + reach).holds(lines.group_position())
    matters = ((size > _NEGLIGIBLE * np.abs(areas)[:, None]) * near).sum(axis=0) > 0
    order = np.argsort(-size, kind="stable")
    for group in order[matters[order]][:_MOST_GROUPS]:
        members = np.flatnonzero((lines.group == group) & (area != 0))
        mean, scatter = _one_group(background, regions, owned[:, members], members, area[members])
        correction += mean
        covariance += scatter
    return correction, covariance


def _one_group(
    background: Background, regions: Spans, owned: Reals, members: Indices, area: Reals
) -> tuple[Reals, Reals]:
    spectrum, lines = background.spectrum, background.lines
    position = lines.position[members]
    main = members[np.argmax(np.abs(area))]
    nearest, farthest = np.array(_COUPLING_RANGE_HZ) / (2 * spectrum.step_hz)
    count = int(np.clip(1.5 * (farthest - nearest) / lines.half_width[main], 24, 160))
    distance = np.linspace(nearest, farthest, count)
    half = owned @ area

    limits = np.concatenate([regions.low, regions.high])
    away = np.abs(limits[:, None] - position)
    inside = regions.holds(position - farthest) + regions.holds(position + farthest)
    limit_in_reach = ((away > nearest) & (away < farthest)).any()
    if not limit_in_reach and (owned.any() or not inside.any()):
        return 2 * half - inside @ area, np.zeros((half.size, half.size))

    below, above = (
        half[:, None] - _landing(background, regions, members, area, side * distance)
        for side in (-1, 1)
    )
    chance = _prior(spectrum.ppm[int(lines.position[main])], distance, background)
    chance *= np.outer(*_support(background, members, main, area, distance))
    width_hz = 2 * lines.half_width[main] * spectrum.step_hz
    chance /= chance.sum() + (0.0 if owned.any() else _HIDDEN**2 * _odds_of_none(area, width_hz))
    of_below, of_above = chance.sum(axis=1), chance.sum(axis=0)
    mean = below @ of_below + above @ of_above
    mixed = below @ chance @ above.T
    square = (below * of_below) @ below.T + (above * of_above) @ above.T + mixed + mixed.T
    return mean, square - np.outer(mean, mean)


def _odds_of_none(area: Reals, width_hz: float) -> float:
    """Against a signal outside the regions having satellites: a broad singlet is water or OH."""
    is_multiplet = np.count_nonzero(np.abs(area) > 0.2 * np.abs(area).max()) > 1
    return 0.2 if is_multiplet else float(np.clip(width_hz**2, 2.0, 50.0))


def _likeness(size: Reals, spread: float) -> Reals:
    """1 for the size of one satellite, falling as Student's t with eight degrees of freedom."""
    return (1 + np.minimum(np.abs(size - 1) / spread, 1e3) ** 2 / 8) ** -4.5


def _landing(
    background: Background, regions: Spans, members: Indices, area: Reals, shift: Reals
) -> Reals:
    """The satellite's area that each region (row) has counted, at each shift (column)."""
    lines = background.lines
    at = lines.position[members][:, None] + shift
    half_width = lines.half_width[members][:, None]
    # A satellite that was found as a line has gone, tails and all, to the region of its centre.
    middles = (lines.position[1:] + lines.position[:-1]) / 2
    closest = np.searchsorted(middles, at)
    found = np.abs(lines.position[closest] - at) < 1.5 * half_width
    found &= lines.area[closest] < 4 * np.abs(area)[:, None]
    at = np.where(found, lines.position[closest], at)
    blur = np.where(found, 1e-6, half_width)
    landed = np.zeros((regions.low.size, shift.size))
    near = (regions.high > at.min() - 50 * blur.max()) & (regions.low < at.max() + 50 * blur.max())
    low, high = regions.low[near, None, None], regions.high[near, None, None]
    landed[near] = area @ (np.arctan((high - at) / blur) - np.arctan((low - at) / blur)) / np.pi
    return landed


def _prior(shift_ppm: float, distance: Reals, background: Background) -> Reals:
    """The chance of each pair of distances, to the lower (row) and the upper satellite."""
    spectrum = background.spectrum
    steps = np.arange(distance.size)
    coupling_hz = np.linspace(*_COUPLING_RANGE_HZ, 2 * distance.size - 1)
    usual_hz = np.interp(shift_ppm, [1.5, 2.5, 3.5, 4.8, 5.8], [126, 131, 143, 148, 161])
    of_coupling = (
        0.6 / 7 * np.exp(-0.5 * ((coupling_hz - usual_hz) / 7) ** 2)
        + 0.35 / 18 * np.exp(-0.5 * ((coupling_hz - 145) / 18) ** 2)
        + 0.05 / 45
    )
    pitch = distance[1] - distance[0]
    isotope = _ISOTOPE_SHIFT_PPM / spectrum.step_ppm
    centre = np.arange(1 - distance.size, distance.size) * pitch / 2
    of_centre = np.exp(-0.5 * ((centre - isotope) / np.hypot(isotope, pitch)) ** 2)
    chance = of_coupling[steps[:, None] + steps] * of_centre[steps - steps[:, None] + steps[-1]]
    return np.asarray(chance / chance.sum())


def _support(
    background: Background, members: Indices, main: int, area: Reals, distance: Reals
) -> tuple[Reals, Reals]:
    """How well the spectrum agrees with a satellite at each distance, below and above: 0 to 1."""
    lines = background.lines
    strongest = np.argsort(-np.abs(area), kind="stable")[:8]
    position, weight = lines.position[members[strongest]], area[strongest]
    narrow = 1.5 * lines.half_width[main]
    wide = max(_SPLIT_HZ / background.spectrum.step_hz, 2 * narrow) + np.ptp(position) / 2
    reach = distance[-1] + 2 * wide
    grid = np.linspace(-reach, reach, int(min(6 * reach / narrow, 2000)) | 1)
    running = weight @ background.sums.up_to(position[:, None] + grid).real
    shift = np.concatenate([[0.0], -distance, distance])

    def copy_size(half: float) -> tuple[Reals, float]:
        """The pattern's height above its flanks, in satellites, and the noise of that."""
        at = np.interp(shift[:, None] + half * np.array([-2, -1, 1, 2]), grid, running)
        height = at @ np.array([1, -2, 2, -1])
        one = _SATELLITE * abs(height[0]) + 1e-100
        return height[1:] / one, np.sqrt(
            4 * half * background.noise.density * weight @ weight
        ) / one

    sharp, sharp_noise = copy_size(narrow)
    blurred, blurred_noise = copy_size(wide)
    exact = _likeness(sharp, np.hypot(0.12, sharp_noise))
    # Strong coupling splits a satellite, and another signal may hide it.
    split = _likeness(blurred, np.hypot(0.15, blurred_noise))
    hidden = np.maximum(np.abs(sharp) - 3 * sharp_noise, np.abs(blurred) - 3 * blurred_noise) > 1.8
    support = np.maximum(np.maximum(exact, _SPLIT * split), _HIDDEN * hidden) + 1e-4
    return support[: distance.size], support[distance.size :]
