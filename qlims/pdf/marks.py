"""The lines, points, bands and bars of a plot, in the page's coordinates."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from reportlab.graphics.shapes import Circle, Line, Polygon, PolyLine, Rect, Shape
from reportlab.lib.colors import Color, HexColor, white

from qlims.pdf.style import MUTED

Points = NDArray[np.float64]
COLUMNS_PER_POINT = 4


@dataclass(frozen=True)
class Marks:
    """One series. Bars stand on `floor`; the errors are half-lengths, zero where there are none."""

    style: str
    colour: str
    x: Points
    y: Points
    x_error: Points
    y_error: Points
    floor: float = 0.0
    bar_width: float = 0.0

    def shapes(self) -> Iterator[Shape]:
        colour = HexColor(MUTED if self.style == "excluded" else self.colour)
        present = np.isfinite(self.x) & np.isfinite(self.y)
        if self.style == "band":
            yield from self._band(colour, present)
            return
        if self.style == "bars":
            for x, y in zip(self.x[present], self.y[present], strict=True):
                box = (x - self.bar_width / 2, min(y, self.floor), self.bar_width)
                yield Rect(*box, abs(y - self.floor), fillColor=colour, strokeColor=None)
        yield from self._error_bars(
            HexColor("#000000") if self.style == "bars" else colour, present
        )
        if self.style in ("line", "dashed"):
            yield from self._line(colour, present)
        elif self.style != "bars":
            fill = white if self.style == "excluded" else colour
            radius = 2.2 if self.x.size <= 100 else 1.2
            for x, y in zip(self.x[present], self.y[present], strict=True):
                yield Circle(x, y, radius, fillColor=fill, strokeColor=colour, strokeWidth=0.7)

    def _line(self, colour: Color, present: NDArray[np.bool_]) -> Iterator[Shape]:
        for stretch in _stretches(present):
            x, y = thin(self.x[stretch], self.y[stretch])
            if x.size == 1:
                yield Circle(x[0], y[0], 1, fillColor=colour, strokeColor=None)
                continue
            yield PolyLine(
                _pairs(x, y),
                strokeColor=colour,
                strokeWidth=0.55 if self.x.size > 500 else 1,
                strokeLineJoin=1,
                strokeDashArray=[4, 2.5] if self.style == "dashed" else None,
            )

    def _band(self, colour: Color, present: NDArray[np.bool_]) -> Iterator[Shape]:
        for stretch in _stretches(present):
            x, y, half = self.x[stretch], self.y[stretch], self.y_error[stretch]
            outline = _pairs(*thin(x, y + half)) + _pairs(*thin(x[::-1], (y - half)[::-1]))
            yield Polygon(outline, fillColor=colour.clone(alpha=0.18), strokeColor=None)

    def _error_bars(self, colour: Color, present: NDArray[np.bool_]) -> Iterator[Shape]:
        stroke = {"strokeColor": colour, "strokeWidth": 0.6}
        for index in np.flatnonzero(present & (self.x_error + self.y_error > 0)):
            x, y, dx, dy = (row[index] for row in (self.x, self.y, self.x_error, self.y_error))
            for sign in (-1, 1):
                if dy:
                    yield Line(x, y, x, y + sign * dy, **stroke)
                    yield Line(x - 2, y + sign * dy, x + 2, y + sign * dy, **stroke)
                if dx:
                    yield Line(x, y, x + sign * dx, y, **stroke)
                    yield Line(x + sign * dx, y - 2, x + sign * dx, y + 2, **stroke)


def thin(x: Points, y: Points) -> tuple[Points, Points]:
    """A dense curve reduced to the lowest and highest point of each sliver, so no peak is lost."""
    starts = np.flatnonzero(np.diff(np.floor(x * COLUMNS_PER_POINT), prepend=np.inf))
    if x.size <= 2 * starts.size:
        return x, y
    ends = np.append(starts[1:], x.size)
    by_height = np.lexsort((y, np.repeat(starts, ends - starts)))
    kept = np.unique(np.concatenate([by_height[starts], by_height[ends - 1], [0, x.size - 1]]))
    return x[kept], y[kept]


def _stretches(present: NDArray[np.bool_]) -> list[slice]:
    edges = np.flatnonzero(np.diff(present, prepend=False, append=False))
    return [slice(start, end) for start, end in edges.reshape(-1, 2)]


def _pairs(x: Points, y: Points) -> list[float]:
    return np.column_stack([x, y]).round(2).ravel().tolist()
