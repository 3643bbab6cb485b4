"""Labels for a label printer, one to a page, with the record's number as a barcode."""

import io
from collections.abc import Sequence

from reportlab.graphics.barcode.code128 import Code128
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from apps.core.models import Record
from apps.samples.models import Preparation, Sample
from qlims.pdf import fonts

WIDTH, HEIGHT, MARGIN = 62 * mm, 29 * mm, 3 * mm
# Four dots of a 300 dpi printer. A scanner wants ten of them clear on each side.
_BAR = 4 * 72 / 300


def label_lines(record: Sample | Preparation) -> list[str]:
    if isinstance(record, Preparation):
        standard = record.standard.name if record.standard else ""
        rows = [[record.sample.number, record.solvent, standard]]
    else:
        rows = [[record.customer, record.batch], [f"{record.received_on}", record.storage]]
    return [" · ".join(filter(None, row)) for row in rows if any(row)]


def draw_labels(records: Sequence[Sample | Preparation]) -> bytes:
    content = io.BytesIO()
    with fonts.DRAWING:
        canvas = Canvas(content, (WIDTH, HEIGHT), initialFontName=fonts.main_font())
        canvas.setTitle("Labels")
        for record in records:
            _draw(canvas, record, label_lines(record))
            canvas.showPage()
        canvas.save()
    return content.getvalue()


def _draw(canvas: Canvas, record: Record, lines: list[str]) -> None:
    _write(canvas, record.title, 23.5 * mm, 9, bold=True)
    for index, line in enumerate(lines):
        _write(canvas, line, (20 - 3 * index) * mm, 7)
    barcode = Code128(record.number, barWidth=_BAR, barHeight=9 * mm, quiet=False)
    barcode.drawOn(canvas, MARGIN + 1 * mm, 6.2 * mm)
    number = f"{record.number}   SIMULATED" if record.simulated else record.number
    _write(canvas, number, 2.5 * mm, 8, bold=True)


def _write(canvas: Canvas, text: str, y: float, size: float, bold: bool = False) -> None:
    line = canvas.beginText(MARGIN + 1 * mm, y)
    for font, piece in fonts.runs(fonts.shorten(text, WIDTH - 2 * MARGIN, size, bold), bold):
        line.setFont(font, size)
        line.textOut(piece)
    canvas.drawText(line)
