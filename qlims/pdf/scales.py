"""A plot's series as numbers, and the axes that hold them all."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qlims.blocks import PALETTE, Plot, Series
from qlims.errors import InputError
from qlims.pdf.axes import Axis, category_axis, number_axis
from qlims.pdf.marks import Marks, Points


@dataclass(frozen=True)
class Scales:
    """`marks` are in the data's units here, one for each series of the plot."""

    x: Axis
    y: Axis
    marks: Sequence[Marks]
    categories: bool


def find_scales(plot: Plot, width: float) -> Scales:
    names: dict[str, int] = {}
    if any(len(series.x) and isinstance(series.x[0], str) for series in plot.series):
        for name in (name for series in plot.series for name in series.x):
            names.setdefault(str(name), len(names))
    marks = _group_bars(
        [_numbers(series, index, names) for index, series in enumerate(plot.series)]
    )

    reach = [(each, sign) for each in marks for sign in (-1, 1)]
    across = [each.x + sign * (each.x_error + each.bar_width / 2) for each, sign in reach]
    across.append(np.array([end for span in plot.spans for end in (span.start, span.end)]))
    up = [each.y + sign * each.y_error for each, sign in reach]
    up.append(np.array([0.0 for each in marks if each.style == "bars"]))
    only_curves = all(each.style in ("line", "dashed", "band") for each in marks)
    margin = 0 if only_curves else 0.04
    x = (
        category_axis(list(names), plot.x_reversed)
        if names
        else number_axis(np.concatenate(across), margin, plot.x_reversed, max(3, int(width / 65)))
    )
    return Scales(x, number_axis(np.concatenate(up), 0.06, plot.y_reversed, 5), marks, bool(names))


def _numbers(series: Series, index: int, names: dict[str, int]) -> Marks:
    x = np.array([names[str(name)] for name in series.x] if names else series.x, dtype=float)
    y = np.array(series.y, dtype=float)
    x_error, y_error = (_errors(errors, y) for errors in (series.x_error, series.y_error))
    if not x.shape == y.shape == x_error.shape == y_error.shape:
        raise InputError(f"The series {series.name!r} needs as many x and errors as it has y.")
    colour = PALETTE[(index if series.colour is None else series.colour) % len(PALETTE)]
    return Marks(series.style, colour, x, y, x_error, y_error)


def _errors(errors: Sequence[float] | None, y: Points) -> Points:
    if errors is None:
        return np.zeros_like(y)
    return np.nan_to_num(np.abs(np.array(errors, dtype=float)), posinf=0)


def _group_bars(marks: list[Marks]) -> list[Marks]:
    """Give bars their width, and set those of several series side by side."""
    bars = [index for index, each in enumerate(marks) if each.style == "bars"]
    if bars:
        places = np.unique(np.concatenate([marks[index].x for index in bars]))
        gaps = np.diff(places[np.isfinite(places)])
        width = 0.7 * (gaps.min() if gaps.size else 1) / len(bars)
        for rank, index in enumerate(bars):
            shift = (rank - (len(bars) - 1) / 2) * width
            marks[index] = replace(marks[index], x=marks[index].x + shift, bar_width=width)
    return marks
