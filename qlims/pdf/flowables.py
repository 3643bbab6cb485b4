"""Each kind of block, as what flows down the pages. Sizes are in points."""

import functools
import math
from dataclasses import replace

from reportlab.graphics.shapes import Drawing, Rect
from reportlab.lib.colors import HexColor
from reportlab.platypus import CondPageBreak, Flowable, KeepInFrame, KeepTogether, Spacer

from qlims import blocks
from qlims.analysis.checks import Status, worst_status
from qlims.blocks import Badge, Tone
from qlims.pdf import style
from qlims.pdf.chart import Chart
from qlims.pdf.fonts import main_font
from qlims.pdf.tables import PADDING, ROW_RULES, cell_paragraph, cell_width, draw_table, grid

GAP = 8
PLOT_HEIGHT = 145
TALLEST_PLOT = 520
_STATUS: dict[Status, Badge] = {
    "pass": Badge("Pass", "good"),
    "warn": Badge("Warning", "warning"),
    "fail": Badge("Fail", "bad"),
    "unknown": Badge("Unknown"),
}


def draw_section(section: blocks.Section, width: float) -> list[Flowable]:
    body = [part for block in section.blocks for part in (*draw(block, width), Spacer(0, GAP))]
    if not section.title:
        return body
    heading = style.HEADING.paragraph(section.title)
    heading.bookmark = section.title
    heading.spaceBefore, heading.spaceAfter = 7, 4
    # A heading stays with the start of what it heads, and with the whole of a plot.
    if body and isinstance(body[0], _Figure):
        return [_Figure([heading, *body[0].parts]), *body[1:]]
    first = body[0].wrap(width, math.inf)[1] if body else 0
    return [CondPageBreak(heading.wrap(width, math.inf)[1] + 12 + min(first, 110)), heading, *body]


class _Figure(KeepTogether):
    def __init__(self, parts: list[Flowable]) -> None:
        super().__init__(parts)
        self.parts = parts


@functools.singledispatch
def draw(block: object, width: float) -> list[Flowable]:
    raise TypeError(f"{type(block).__name__} is not a block")


draw.register(blocks.Table, draw_table)


def _panel(cells: list[object], widths: list[float], tone: Tone, edge: str, pad: float) -> Flowable:
    everywhere = ((0, 0), (-1, -1))
    return grid(
        [cells],
        widths,
        ("BACKGROUND", *everywhere, HexColor(style.TONE_FILL[tone])),
        ("LINEBEFORE", (0, 0), (0, -1), 2.5, HexColor(edge), "butt"),
        ("VALIGN", (1, 0), (-1, -1), "MIDDLE"),
        *((f"{side}PADDING", *everywhere, pad) for side in ("TOP", "BOTTOM")),
        *((f"{side}PADDING", *everywhere, 11) for side in ("LEFT", "RIGHT")),
    )


@draw.register
def _answer(answer: blocks.Answer, width: float) -> list[Flowable]:
    texts = (
        (style.LABEL, answer.label),
        (style.FIGURE, answer.value),
        (style.LABEL, answer.detail),
    )
    figure = [kind.paragraph(text) for kind, text in texts if text]
    if answer.verdict is None:
        return [_panel([figure], [width], "plain", style.ACCENT, 9)]
    kind, tone = style.Type(12, align="right"), answer.verdict.tone
    side = min(cell_width(answer.verdict, kind) + 16, width * 0.35)
    edge = style.ACCENT if tone == "plain" else style.TONE_INK[tone]
    cells = [figure, cell_paragraph(answer.verdict, kind)]
    return [_panel(cells, [width - side, side], tone, edge, 9)]


@draw.register
def _text(text: blocks.Text, width: float) -> list[Flowable]:
    paragraph = style.BODY.paragraph(text.text)
    if text.tone == "plain":
        return [paragraph]
    return [_panel([paragraph], [width], text.tone, style.TONE_INK[text.tone], 6)]


@draw.register
def _facts(facts: blocks.Facts, width: float) -> list[Flowable]:
    label = replace(style.CELL, colour=style.MUTED)
    rows = [[label.paragraph(name), cell_paragraph(cell, style.CELL)] for name, cell in facts.rows]
    return [grid(rows, [width * 0.3, width * 0.7], ROW_RULES)] if rows else []


@draw.register
def _checks(checks: blocks.Checks, width: float) -> list[Flowable]:
    left, rows = list(checks.checks), []
    while left:
        worst = worst_status(left)
        rows += [
            [cell_paragraph(_STATUS[worst], style.CELL), style.CELL.paragraph(check.message)]
            for check in left
            if check.status == worst
        ]
        left = [check for check in left if check.status != worst]
    return [grid(rows, [58, width - 58], ROW_RULES)] if rows else []


@draw.register
def _bars(bars: blocks.Bars, width: float) -> list[Flowable]:
    if not bars.bars:
        return []
    figure = replace(style.CELL, align="right")
    left = min(max(cell_width(bar.label, style.CELL) for bar in bars.bars) + 8, width * 0.45)
    right = min(max(cell_width(bar.text, figure) for bar in bars.bars) + 8, width * 0.3)
    middle = width - left - right
    rows = [
        [
            cell_paragraph(bar.label, style.CELL),
            _bar(bar.fraction, middle - 2 * PADDING),
            figure.paragraph(bar.text),
        ]
        for bar in bars.bars
    ]
    return [grid(rows, [left, middle, right])]


def _bar(fraction: float, width: float) -> Drawing:
    drawing = Drawing(width, 10)
    drawing.initialFontName = main_font()
    drawing.add(Rect(0, 0, width, 8, fillColor=HexColor(style.GRID), strokeColor=None))
    if fraction > 0:
        filled = width * min(fraction, 1)
        drawing.add(Rect(0, 0, filled, 8, fillColor=HexColor(style.ACCENT), strokeColor=None))
    return drawing


@draw.register
def _plot(plot: blocks.Plot, width: float) -> list[Flowable]:
    drawing = Chart(plot, width, PLOT_HEIGHT).draw()
    if drawing.height > TALLEST_PLOT:
        drawing = KeepInFrame(width, TALLEST_PLOT, [drawing], mode="shrink")
    return [_Figure([drawing, style.SMALL.paragraph(plot.caption)])]
