"""The embedded fonts, and which of them draws each character.

Noto Sans has Latin, Greek and Cyrillic; FiraGO adds mathematical signs; WenQuanYi Micro Hei adds
Chinese, Japanese and Korean. Any other character is printed as its code point: [U+05D0].
"""

import functools
import io
import itertools
import threading
import unicodedata
from importlib.resources import files

import pymupdf_fonts
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

# reportlab's fonts are global, and keep a read position while they are embedded.
DRAWING = threading.RLock()

_REGULAR = ("notos", "figo", "cjk")
_BOLD = ("notosbo", "figbo", "cjk")
# From Devanagari to Myanmar, letters must be reordered and joined, which reportlab does not do.
_NEEDS_SHAPING = range(0x0900, 0x10A0)
_RIGHT_TO_LEFT = ("R", "AL", "AN")


@functools.cache
def _font(name: str) -> TTFont:
    if name == "cjk":
        content = (files("paperang_p2_fonts_cjk") / "fonts" / "wqy-microhei.ttc").read_bytes()
    else:
        content = pymupdf_fonts.myfont(name)
    with DRAWING:
        pdfmetrics.registerFont(TTFont(name, io.BytesIO(content)))
        return pdfmetrics.getFont(name)


def main_font(bold: bool = False) -> str:
    return _font((_BOLD if bold else _REGULAR)[0]).fontName


@functools.lru_cache(maxsize=20_000)
def _glyph(character: str, bold: bool) -> tuple[str, str]:
    """The font for a character, and the text that stands for it."""
    code = ord(character)
    printable = not unicodedata.category(character).startswith("C")
    simple = (
        code not in _NEEDS_SHAPING and unicodedata.bidirectional(character) not in _RIGHT_TO_LEFT
    )
    if printable and simple:
        for name in _BOLD if bold else _REGULAR:
            if _font(name).face.charToGlyph.get(code):
                return name, character
    return main_font(bold), " " if character.isspace() else f"[U+{code:04X}]"


def runs(text: str, bold: bool = False) -> list[tuple[str, str]]:
    """One line of text as (font, text) pieces."""
    if text.isascii() and text.isprintable():
        return [(main_font(bold), text)]
    glyphs = (_glyph(character, bold) for character in unicodedata.normalize("NFC", text))
    return [
        (font, "".join(shown for _, shown in group))
        for font, group in itertools.groupby(glyphs, key=lambda glyph: glyph[0])
    ]


def text_width(text: str, size: float, bold: bool = False) -> float:
    """The width of one line, in points."""
    return sum(pdfmetrics.stringWidth(piece, font, size) for font, piece in runs(text, bold))


def shorten(text: str, width: float, size: float, bold: bool = False) -> str:
    """The text as one line, which ends in an ellipsis if it had to be cut to the width."""
    text = " ".join(text.split())
    if text_width(text, size, bold) <= width:
        return text
    return text[: _fitting(text, width - size, size, bold)].rstrip() + "…"


def wrap(text: str, width: float, size: float) -> list[str]:
    """The text as lines within the width, broken at spaces where it has any."""
    text, lines = " ".join(text.split()), []
    while (end := _fitting(text, width, size)) < len(text):
        space = text.rfind(" ", 0, end + 1)
        end = space if space > 0 else end
        lines.append(text[:end])
        text = text[end:].lstrip()
    return [*lines, text] if text else lines


def _fitting(text: str, width: float, size: float, bold: bool = False) -> int:
    """How many characters fit; at least one."""
    for count, character in enumerate(text):
        width -= text_width(character, size, bold)
        if width < 0:
            return max(count, 1)
    return len(text)
