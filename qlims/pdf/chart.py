"""The layout of a plot: frame, ticks, labels and legend around the marks. Sizes are in points."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from reportlab.graphics.shapes import Drawing, Group, Line, Rect, String
from reportlab.lib.colors import HexColor

from qlims.blocks import Plot
from qlims.pdf.fonts import main_font, runs, shorten, text_width, wrap
from qlims.pdf.marks import Marks
from qlims.pdf.scales import find_scales
from qlims.pdf.style import ACCENT, GRID, INK, MUTED

SIZE = 7.5
LEADING = 10
TICK = 3
SWATCH = 16
UPRIGHT_LABEL_LENGTH = 110
MAX_SPAN_ROWS = 6
LAYERS = ("band", "bars", "dashed", "line", "excluded", "points")


class Chart:
    """Draws a plot from the top down. The area of the data is `height` high; labels add to it."""

    def __init__(self, plot: Plot, width: float, height: float, caption: bool = False) -> None:
        self.plot, self.width, self.height, self.caption = plot, width, height, caption
        self.scales = find_scales(plot, width)
        self.shapes = Group()
        factor = self.scales.y.factor if plot.y_ticks else ""
        self.y_title = wrap(plot.y_label + factor, height, SIZE)
        self.y_ticks = self.scales.y.ticks if plot.y_ticks else []
        widest = max((text_width(label, SIZE) for _, label in self.y_ticks), default=0)
        self.left = max(len(self.y_title) * LEADING + widest + 9, 12)
        self.length = width - self.left - 12
        self.cursor = 0.0

    def draw(self) -> Drawing:
        self._legend()
        self._span_labels()
        top = self.cursor - 2
        bottom = self.cursor = top - self.height
        self._spans(bottom)
        self._y_axis(bottom)
        for marks in sorted(self.scales.marks, key=lambda each: LAYERS.index(each.style)):
            self._add_marks(self._placed(marks, bottom))
        self._rule(self.left, bottom, self.left + self.length, bottom)
        self._x_ticks()
        self._centred(self.plot.x_label + self.scales.x.factor, INK)
        if self.caption:
            self._centred(self.plot.caption, MUTED)
        total = 4 - self.cursor
        self.shapes.translate(0, total)
        drawing = Drawing(self.width, total, self.shapes)
        drawing.initialFontName = main_font()
        return drawing

    def _across(self, value: float) -> float:
        return float(self.scales.x.place(value, self.left, self.length))

    def _placed(self, marks: Marks, bottom: float) -> Marks:
        x, y = self.scales.x, self.scales.y
        x_scale, y_scale = self.length / abs(x.last - x.first), self.height / abs(y.last - y.first)
        return replace(
            marks,
            x=x.place(marks.x, self.left, self.length),
            y=y.place(marks.y, bottom, self.height),
            x_error=marks.x_error * x_scale,
            y_error=marks.y_error * y_scale,
            floor=float(y.place(0, bottom, self.height)),
            bar_width=marks.bar_width * x_scale,
        )

    def _add_marks(self, marks: Marks) -> None:
        for shape in marks.shapes():
            self.shapes.add(shape)

    def _legend(self) -> None:
        x, tallest = self.left, 0
        for series, marks in zip(self.plot.series, self.scales.marks, strict=True):
            lines = wrap(series.name, self.length - SWATCH - 4, SIZE)
            if not lines:
                continue
            width = SWATCH + 4 + max(text_width(line, SIZE) for line in lines)
            if tallest and x + width > self.left + self.length:
                self.cursor -= tallest * LEADING
                x, tallest = self.left, 0
            self._add_marks(_swatch(marks, x, self.cursor - LEADING + SIZE / 3))
            self._lines(lines, x + SWATCH + 4, self.cursor, INK, anchor=0)
            x, tallest = x + width + 12, max(tallest, len(lines))
        self.cursor -= tallest * LEADING + 4

    def _span_labels(self) -> None:
        """Labels above their spans, in as many rows as keep them apart; the rest are counted."""
        spans = [span for span in self.plot.spans if span.label]
        row_ends: list[float] = []
        placed = []
        for middle, text in sorted((self._across((s.start + s.end) / 2), s.label) for s in spans):
            label = shorten(text, self.length, SIZE)
            width = text_width(label, SIZE)
            start = min(max(middle - width / 2, self.left), self.width - width)
            row = next((row for row, end in enumerate(row_ends) if end + 5 < start), len(row_ends))
            if row < MAX_SPAN_ROWS:
                row_ends[row : row + 1] = [start + width]
                placed.append((label, start, row))
        if len(placed) < len(spans):
            self._centred(
                f"{len(spans) - len(placed)} more regions have no room for a label", MUTED
            )
        self.cursor -= len(row_ends) * LEADING
        for label, start, row in placed:
            self._text(label, start, self.cursor + row * LEADING + 1, ACCENT, anchor=0)

    def _spans(self, bottom: float) -> None:
        tint = HexColor(ACCENT).clone(alpha=0.11)
        for span in self.plot.spans:
            start, end = sorted([self._across(span.start), self._across(span.end)])
            width = max(end - start, 0.5)
            self.shapes.add(
                Rect(start, bottom, width, self.height, fillColor=tint, strokeColor=None)
            )

    def _y_axis(self, bottom: float) -> None:
        for value, label in self.y_ticks:
            y = float(self.scales.y.place(value, bottom, self.height))
            self._rule(self.left, y, self.left + self.length, y, GRID)
            self._text(label, self.left - 4, y - SIZE / 3, MUTED, anchor=1)
        for index, line in enumerate(self.y_title):
            x = SIZE + index * LEADING
            self._text(line, x, bottom + self.height / 2, INK, anchor=0.5, upright=True)

    def _x_ticks(self) -> None:
        ticks = self.scales.x.ticks
        room = self.length / max(len(ticks), 1) - 4
        if self.scales.categories and not all(_fits(label, room) for _, label in ticks):
            self._upright_ticks(ticks, room + 4)
            return
        tallest = 1
        for value, label in ticks:
            x = self._across(value)
            lines = wrap(label, room, SIZE) if self.scales.categories else [label]
            half = max((text_width(line, SIZE) for line in lines), default=0) / 2
            self._rule(x, self.cursor, x, self.cursor - TICK)
            self._lines(lines, min(max(x, half), self.width - half), self.cursor - 2, MUTED, 0.5)
            tallest = max(tallest, len(lines))
        self.cursor -= tallest * LEADING + 5

    def _upright_ticks(self, ticks: Sequence[tuple[float, str]], room: float) -> None:
        longest = 0.0
        most = max(1, int(room / LEADING))
        for value, label in ticks[:: math.ceil(SIZE / room)]:
            lines = wrap(label, UPRIGHT_LABEL_LENGTH, SIZE)
            if len(lines) > most:
                lines[most - 1 :] = [
                    shorten(" ".join(lines[most - 1 :]), UPRIGHT_LABEL_LENGTH, SIZE)
                ]
            x = self._across(value)
            self._rule(x, self.cursor, x, self.cursor - TICK)
            for index, line in enumerate(lines):
                shift = (index - (len(lines) - 1) / 2) * LEADING + SIZE / 3
                self._text(line, x + shift, self.cursor - 5, MUTED, anchor=1, upright=True)
                longest = max(longest, text_width(line, SIZE))
        self.cursor -= longest + 8

    def _centred(self, text: str, colour: str) -> None:
        lines = wrap(text, self.length, SIZE)
        self._lines(lines, self.left + self.length / 2, self.cursor, colour, anchor=0.5)
        self.cursor -= len(lines) * LEADING

    def _lines(self, lines: list[str], x: float, top: float, colour: str, anchor: float) -> None:
        for index, line in enumerate(lines, start=1):
            self._text(line, x, top - index * LEADING, colour, anchor)

    def _text(
        self, text: str, x: float, y: float, colour: str, anchor: float, upright: bool = False
    ) -> None:
        """`anchor` is the fraction of the text's length that comes before the point."""
        line = Group(transform=(0, 1, -1, 0, x, y) if upright else (1, 0, 0, 1, x, y))
        offset = -anchor * text_width(text, SIZE)
        for font, piece in runs(text):
            line.add(
                String(offset, 0, piece, fontName=font, fontSize=SIZE, fillColor=HexColor(colour))
            )
            offset += text_width(piece, SIZE)
        self.shapes.add(line)

    def _rule(self, x1: float, y1: float, x2: float, y2: float, colour: str = MUTED) -> None:
        self.shapes.add(Line(x1, y1, x2, y2, strokeColor=HexColor(colour), strokeWidth=0.5))


def _fits(label: str, room: float) -> bool:
    words_fit = all(text_width(word, SIZE) <= room for word in label.split())
    return words_fit and text_width(label, SIZE) <= 3 * room


def _swatch(marks: Marks, x: float, y: float) -> Marks:
    """A sample of the series for the legend."""
    wide = marks.style in ("line", "dashed", "band")
    across = x + np.array([0, SWATCH] if wide else [SWATCH / 2])
    zero = np.zeros_like(across)
    up = zero + y + (3 if marks.style == "bars" else 0)
    half = zero + (3 if marks.style == "band" else 0)
    return Marks(marks.style, marks.colour, across, up, zero, half, floor=y - 3, bar_width=10)
