"""Rows and columns that wrap, run over pages, and never leave the paper."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from reportlab.lib.colors import HexColor
from reportlab.platypus import Flowable, Spacer
from reportlab.platypus import Table as Grid

from qlims.blocks import Badge, Cell, Table
from qlims.pdf.fonts import main_font
from qlims.pdf.style import CELL, COLUMN_HEADING, MUTED, RULE, TONE_INK, Type

PADDING = 4
# A word longer than this may be broken; numbers, dates and identifiers are shorter.
LONGEST_WORD = 110
TALL_ROW = 300
ROW_RULES = ("LINEBELOW", (0, 0), (-1, -1), 0.4, HexColor(RULE))


def grid(rows: Sequence[Sequence[Any]], widths: Sequence[float], *style: Any, **more: Any) -> Grid:
    """A table of flowables. Only a very tall row is split between pages."""
    everywhere = ((0, 0), (-1, -1))
    plain = [
        ("FONTNAME", *everywhere, main_font()),
        ("VALIGN", *everywhere, "TOP"),
        ("LEFTPADDING", *everywhere, PADDING),
        ("RIGHTPADDING", *everywhere, PADDING),
        ("TOPPADDING", *everywhere, 2.5),
        ("BOTTOMPADDING", *everywhere, 3),
    ]
    return _Grid([list(row) for row in rows], list(widths), style=[*plain, *style], **more)


class _Grid(Grid):
    """reportlab either never splits a row, or does so at every page's foot."""

    repeatRows: int

    def split(self, width: float, height: float) -> list[Flowable]:
        self.wrap(width, height)
        frame = getattr(self, "_frame", None)
        at_top = frame is not None and frame._atTop
        if self.repeatRows and self._rowHeights[0] > TALL_ROW:
            self.repeatRows = 0  # such headings would leave no room for the rows
        self.splitInRow = 1 if at_top or height > TALL_ROW else 0
        return super().split(width, height)


def _text_and_type(cell: Cell, kind: Type) -> tuple[str, Type]:
    if isinstance(cell, Badge):
        return cell.text, replace(kind, bold=True, colour=TONE_INK[cell.tone])
    return (cell if isinstance(cell, str) else cell.text), kind


def cell_paragraph(cell: Cell, kind: Type) -> Flowable:
    text, kind = _text_and_type(cell, kind)
    return kind.paragraph(text)


def cell_width(cell: Cell, kind: Type) -> float:
    """The width of a column in which this cell is not wrapped."""
    text, kind = _text_and_type(cell, kind)
    return kind.width(text) + 2 * PADDING + 0.5


def _least_width(cell: Cell, kind: Type, numeric: bool = False) -> float:
    text, kind = _text_and_type(cell, kind)
    pieces = [text] if numeric else text.split()
    return min(max(map(kind.width, pieces), default=0), LONGEST_WORD) + 2 * PADDING + 0.5


def draw_table(table: Table, width: float) -> list[Flowable]:
    """The table; or, if it has too many columns, several that each repeat the first."""
    count = max([len(table.headings), *map(len, table.rows)])
    if not count:
        return []
    headings, *rows = ([*row, *[""] * (count - len(row))] for row in (table.headings, *table.rows))
    least, natural = np.zeros(count), np.zeros(count)
    for column, heading in enumerate(headings):
        cells = {row[column] for row in rows}
        least[column] = max(
            [_least_width(heading, COLUMN_HEADING)]
            + [_least_width(cell, CELL, column in table.numeric) for cell in cells]
        )
        natural[column] = max(
            [cell_width(heading, COLUMN_HEADING)] + [cell_width(cell, CELL) for cell in cells]
        )

    parts: list[Flowable] = []
    for columns in _column_groups(least, width):
        aligns = [(column, "right" if column in table.numeric else "left") for column in columns]
        lines = [
            [cell_paragraph(row[column], replace(kind, align=align)) for column, align in aligns]
            for row, kind in [(headings, COLUMN_HEADING), *((row, CELL) for row in rows)]
        ]
        widths = _share_width(least[columns], natural[columns], width)
        style: list[tuple[Any, ...]] = [
            ROW_RULES,
            ("LINEBELOW", (0, 0), (-1, 0), 0.8, HexColor(MUTED)),
            ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ]
        # Spare room goes first between a number and the words that follow it.
        for place in range(1, len(columns)):
            if (aligns[place - 1][1], aligns[place][1]) == ("right", "left"):
                spare = np.clip(widths[place] - natural[columns[place]], 0, 20)
                style.append(("LEFTPADDING", (place, 0), (place, -1), PADDING + spare))
        parts += [Spacer(0, 10), grid(lines, widths, *style, repeatRows=1)]
    return parts[1:]


def _column_groups(least: np.ndarray, width: float) -> list[list[int]]:
    groups = [[0]]
    for column in range(1, len(least)):
        if least[[*groups[-1], column]].sum() > width:
            groups.append([0])
        groups[-1].append(column)
    return groups


def _share_width(least: np.ndarray, natural: np.ndarray, width: float) -> list[float]:
    """Widths that fill the page. Where it is short, the widest columns wrap first."""
    if natural.sum() <= width:
        return (natural + (width - natural.sum()) / len(natural)).tolist()
    low, high = 0.0, width
    while high - low > 0.01:
        cap = (low + high) / 2
        low, high = (cap, high) if np.clip(cap, least, natural).sum() <= width else (low, cap)
    return np.clip(low, least, natural).tolist()
