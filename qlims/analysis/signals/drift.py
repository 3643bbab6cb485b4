"""Let a region follow its signal when the shift has drifted."""

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.processing.blocks import Spans
from qlims.analysis.processing.lines import Lines

_CLEAR_HALF_WIDTHS = 3.0
_CLEARLY_A_SIGNAL = 10.0


def default_drift_ppm(nucleus: str | None) -> float:
    return 0.02 if nucleus in (None, "1H", "2H") else 0.2


def followed(lines: Lines, regions: Spans, most: float, size: int) -> Reals:
    """How far each region moves, in points.

    A region stays where it was drawn unless its main multiplet reaches over a limit, or lies
    just outside an empty region. It then moves towards the multiplet, provided that this takes
    in all of it, changes no other large signal's side and runs into no other region.
    """
    moves = np.zeros(regions.low.size)
    if not lines.position.size or most <= 0:
        return moves
    area, centre = lines.by_group(lines.area), lines.group_position()
    clear = lines.any_in_group((lines.strength > _CLEARLY_A_SIGNAL) & ~lines.hump)
    holder = regions.holds(centre)
    for index, (low, high) in enumerate(zip(regions.low, regions.high, strict=True)):
        candidates = clear & (holder[index] > 0)
        if not candidates.any():
            candidates = (
                clear & (centre > low - most) & (centre < high + most) & ~holder.any(axis=0)
            )
        if not candidates.any():
            continue
        main = int(np.argmax(area * candidates))
        move = _move_onto(lines, main, low, high, most)
        others = np.arange(moves.size) != index
        collides = (low + move < regions.high + moves) & (high + move > regions.low + moves)
        if not collides[others].any() and low + move >= 0 and high + move <= size - 1:
            moves[index] = move
    return moves


def _move_onto(lines: Lines, group: int, low: float, high: float, most: float) -> float:
    own = lines.group == group
    height = lines.area / lines.half_width
    large = height > 0.1 * height[own].max()
    margin = _CLEAR_HALF_WIDTHS * lines.half_width
    starts, ends = lines.position - margin, lines.position + margin
    start, end = starts[own & large].min(), ends[own & large].max()
    if low <= start and end <= high:
        return 0.0
    move = float(np.clip((start + end - low - high) / 2, -most, most))
    was_inside = (low < lines.position) & (lines.position < high)
    is_inside = (low + move < starts) & (ends < high + move)
    is_outside = (ends < low + move) | (high + move < starts)
    settled = np.where(own | was_inside, is_inside, is_outside)
    return move if settled[large].all() else 0.0
