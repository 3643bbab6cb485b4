"""Colours and type. Sizes are in points."""

import functools
from dataclasses import dataclass
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_CENTER, TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Paragraph

from qlims.blocks import PALETTE, Tone
from qlims.pdf.fonts import main_font, runs, text_width

INK = "#1c2430"
MUTED = "#5b6470"
RULE = "#d5dae0"
GRID = "#e9ecf0"
ACCENT = PALETTE[0]
TONE_INK: dict[Tone, str] = {
    "plain": MUTED,
    "good": "#1e6b3e",
    "warning": "#8a5300",
    "bad": "#b3261e",
}
TONE_FILL: dict[Tone, str] = {
    "plain": "#f1f5f9",
    "good": "#e6f4ea",
    "warning": "#fdf3dc",
    "bad": "#fce9e7",
}


@dataclass(frozen=True)
class Type:
    """A way to set text."""

    size: float
    bold: bool = False
    colour: str = INK
    align: str = "left"

    def paragraph(self, text: str) -> Paragraph:
        """Plain text, with its line breaks. Nothing in it is read as markup."""
        return Paragraph("<br/>".join(map(self._markup, text.splitlines())), _style(self))

    def width(self, text: str) -> float:
        """The width that the text needs if it is not wrapped."""
        return max(
            (text_width(line, self.size, self.bold) for line in text.splitlines()), default=0
        )

    def _markup(self, line: str) -> str:
        main = main_font(self.bold)
        return "".join(
            escape(piece) if font == main else f'<font name="{font}">{escape(piece)}</font>'
            for font, piece in runs(line, self.bold)
        )


@functools.cache
def _style(kind: Type) -> ParagraphStyle:
    return ParagraphStyle(
        "text",
        fontName=main_font(kind.bold),
        fontSize=kind.size,
        leading=kind.size * 1.35,
        textColor=HexColor(kind.colour),
        alignment={"left": TA_LEFT, "centre": TA_CENTER, "right": TA_RIGHT}[kind.align],
        allowWidows=False,
        spaceShrinkage=0,
    )


TITLE = Type(20, bold=True)
SUBTITLE = Type(11, colour=MUTED)
HEADING = Type(11, bold=True, colour=ACCENT)
FIGURE = Type(20, bold=True)
BODY = Type(9)
LABEL = Type(9, colour=MUTED)
CELL = Type(8.5)
COLUMN_HEADING = Type(8, bold=True, colour=MUTED)
SMALL = Type(8, colour=MUTED)
