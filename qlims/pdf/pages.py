"""The pages around the blocks: letterhead, running head, marks and numbers. Sizes are in points."""

import io
import json
from dataclasses import replace
from typing import Any

from PIL import Image as Picture
from PIL.ImageOps import exif_transpose
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4, LETTER
from reportlab.pdfbase import pdfdoc
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, Image, PageTemplate, Spacer

from qlims import __version__
from qlims.pdf import style
from qlims.pdf.document import Document, Laboratory, check_logo
from qlims.pdf.flowables import draw_section
from qlims.pdf.fonts import DRAWING, main_font, runs, shorten, text_width
from qlims.pdf.style import Type
from qlims.pdf.tables import grid

MARGIN = 54
TOP = 62
BOTTOM = 58
LOGO_BOX = (150, 46)
LOGO_PIXELS = (1200, 400)
ATTACHMENT = "data.json"


def render_pages(document: Document) -> bytes:
    output = io.BytesIO()
    with DRAWING:
        pages = _Pages(output, document)
        story = _opening(document, pages.width)
        for section in document.sections:
            story += draw_section(section, pages.width)
        story.append(replace(style.SMALL, align="centre").paragraph(f"End of {document.number}"))
        pages.build(story)
        pages.finish()
    return output.getvalue()


def _opening(document: Document, width: float) -> list[Flowable]:
    title = [
        kind.paragraph(text)
        for kind, text in ((style.TITLE, document.title), (style.SUBTITLE, document.subtitle))
    ]
    number = Type(11, bold=True, colour=style.ACCENT, align="right")
    side = min(number.width(document.number) + 14, width * 0.4)
    heading = grid(
        [[title, number.paragraph(document.number)]],
        [width - side, side],
        *_FLUSH,
        ("TOPPADDING", (1, 0), (1, 0), 11.5),
    )
    return [_letterhead(document.laboratory, width), Spacer(0, 12), heading, Spacer(0, 10)]


_FLUSH = (("LEFTPADDING", (0, 0), (-1, -1), 0), ("RIGHTPADDING", (0, 0), (-1, -1), 0))


def _letterhead(laboratory: Laboratory, width: float) -> Flowable:
    sender = [
        Type(12, bold=True).paragraph(laboratory.name),
        style.SMALL.paragraph(laboratory.address),
    ]
    side = LOGO_BOX[0] + 12 if laboratory.logo else 1
    return grid(
        [[sender, _logo(laboratory.logo) if laboratory.logo else ""]],
        [width - side, side],
        *_FLUSH,
        ("ALIGN", (1, 0), (1, 0), "RIGHT"),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 9),
        ("LINEBELOW", (0, 0), (-1, -1), 1.2, HexColor(style.ACCENT), "butt"),
    )


def _logo(content: bytes) -> Flowable:
    check_logo(content)
    with Picture.open(io.BytesIO(content)) as original:
        picture = exif_transpose(original).convert("RGBA")
    picture.thumbnail(LOGO_PIXELS)
    small = io.BytesIO()
    picture.save(small, "PNG")
    small.seek(0)
    scale = min(LOGO_BOX[0] / picture.width, LOGO_BOX[1] / picture.height)
    return Image(small, picture.width * scale, picture.height * scale)


class _Pages(BaseDocTemplate):
    # The file is written by `finish`, once the number of pages is known.
    _doSave = False

    def __init__(self, output: io.BytesIO, document: Document) -> None:
        super().__init__(
            output,
            pagesize={"A4": A4, "Letter": LETTER}[document.paper],
            leftMargin=MARGIN,
            rightMargin=MARGIN,
            topMargin=TOP,
            bottomMargin=BOTTOM,
            title=_encodable(f"{document.title} {document.number}"),
            author=_encodable(document.laboratory.name),
            subject=_encodable(document.subtitle),
            creator=f"qLIMS {__version__}",
            initialFontName=main_font(),
            lang="en",
        )
        self.document = document
        self.bookmarks = 0
        frame = Frame(MARGIN, BOTTOM, self.width, self.height, 0, 0, 0, 0)
        self.addPageTemplates(PageTemplate("page", [frame], onPageEnd=self._decorate))

    def afterFlowable(self, flowable: Flowable) -> None:
        if title := getattr(flowable, "bookmark", ""):
            self.bookmarks += 1
            key = f"section{self.bookmarks}"
            self.canv.bookmarkHorizontalAbsolute(key, self.frame._y + 30)
            self.canv.addOutlineEntry(_encodable(title), key)

    def finish(self) -> None:
        for page in range(1, self.page + 1):
            self.canv.beginForm(f"number{page}")
            self._write(f"Page {page} of {self.page}", style.SMALL, BOTTOM - 26, right=True)
            self.canv.endForm()
        if self.document.data is not None:
            _attach(self.canv, self.document.data)
        self.canv.save()

    def _decorate(self, canvas: Canvas, _: BaseDocTemplate) -> None:
        document, head = self.document, self.pagesize[1] - TOP + 20
        canvas.saveState()
        marks = ["DRAFT: NOT APPROVED"] * document.draft + ["SIMULATED DATA"] * document.simulated
        mark = "  ·  ".join(marks)
        kind = Type(8, bold=True, colour=style.TONE_INK["bad" if document.draft else "warning"])
        self._write(mark, kind, head, right=True)
        if self.page > 1:
            room = self.width - kind.width(mark) - 16
            running = f"{document.title}  ·  {document.laboratory.name}"
            self._write(shorten(running, room, style.SMALL.size), style.SMALL, head)
        canvas.setStrokeColor(HexColor(style.RULE))
        canvas.setLineWidth(0.5)
        canvas.line(MARGIN, BOTTOM - 14, MARGIN + self.width, BOTTOM - 14)
        # However long, the identifier is whole: it shrinks instead.
        fit = (self.width - 90) / max(text_width(document.number, 1), 1)
        self._write(document.number, replace(style.SMALL, size=min(8, fit)), BOTTOM - 26)
        canvas.doForm(f"number{self.page}")
        if document.draft:
            canvas.translate(self.pagesize[0] / 2, self.pagesize[1] / 2)
            canvas.rotate(50)
            canvas.setFillColor(HexColor(style.TONE_INK["bad"]), alpha=0.07)
            canvas.setFont(main_font(bold=True), 150)
            canvas.drawCentredString(0, -52, "DRAFT")
        canvas.restoreState()

    def _write(self, text: str, kind: Type, y: float, right: bool = False) -> None:
        line = self.canv.beginText(MARGIN + (self.width - kind.width(text) if right else 0), y)
        line.setFillColor(HexColor(kind.colour))
        for font, piece in runs(text, kind.bold):
            line.setFont(font, kind.size)
            line.textOut(piece)
        self.canv.drawText(line)


def _encodable(text: str) -> str:
    """The text without the lone surrogates that an undecodable file name leaves."""
    return text.encode(errors="replace").decode()


def _attach(canvas: Canvas, data: Any) -> None:
    """reportlab has no call for attachments, so this builds the PDF's own objects."""
    content = json.dumps(data, indent=1, allow_nan=False).encode()
    kind = {"Type": "/EmbeddedFile", "Subtype": "/application#2Fjson"}
    stream = pdfdoc.PDFStream(pdfdoc.PDFDictionary(kind), content, [pdfdoc.PDFZCompress])
    name = pdfdoc.PDFString(ATTACHMENT)
    pdf = canvas._doc
    file = {
        "Type": "/Filespec",
        "F": name,
        "UF": name,
        "AFRelationship": "/Data",
        "EF": pdfdoc.PDFDictionary({"F": pdf.Reference(stream)}),
    }
    names = pdfdoc.PDFArray([name, pdf.Reference(pdfdoc.PDFDictionary(file))])
    embedded = pdfdoc.PDFDictionary({"Names": names})
    pdf.Catalog.Names = pdfdoc.PDFDictionary({"EmbeddedFiles": embedded})
