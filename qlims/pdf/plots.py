"""A plot as a file of its own."""

import io
import re
from pathlib import Path

from reportlab.graphics import renderPDF, renderSVG
from reportlab.graphics.shapes import Drawing
from reportlab.pdfgen.canvas import Canvas

from qlims.blocks import Plot
from qlims.errors import InputError
from qlims.pdf.chart import Chart
from qlims.pdf.fonts import DRAWING, main_font

WIDTH_PT = 620
HEIGHT_PT = 280
MARGIN_PT = 10
PNG_DPI = 200


def save_plot(plot: Plot, path: Path | str) -> None:
    """Write the plot as PDF, SVG or PNG, according to the path's suffix."""
    path = Path(path)
    writer = {".pdf": _pdf, ".svg": _svg, ".png": _png}.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"{path}: a plot's name must end in .pdf, .svg or .png.")
    with DRAWING:
        drawing = Chart(plot, WIDTH_PT, HEIGHT_PT, caption=True).draw()
        drawing.contents[0].translate(MARGIN_PT, MARGIN_PT)
        drawing.width += 2 * MARGIN_PT
        drawing.height += 2 * MARGIN_PT
        content = writer(drawing)
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: the plot cannot be written: {error.strerror}.") from error


def _pdf(drawing: Drawing) -> bytes:
    canvas = Canvas(None, (drawing.width, drawing.height), initialFontName=main_font())
    renderPDF.draw(drawing, canvas, 0, 0)
    return canvas.getpdfdata()


def _svg(drawing: Drawing) -> bytes:
    # An SVG embeds no fonts, so it names ones that a viewer may have.
    families = r"\1font-family: 'Noto Sans', Helvetica, Arial, sans-serif"
    svg = renderSVG.drawToString(drawing)
    return re.sub(r'(<text [^>]*?)font-family: [^;"]+', families, svg).encode()


def _png(drawing: Drawing) -> bytes:
    import pypdfium2

    picture = io.BytesIO()
    with pypdfium2.PdfDocument(_pdf(drawing)) as pdf:
        pdf[0].render(scale=PNG_DPI / 72).to_pil().save(picture, "PNG", dpi=(PNG_DPI, PNG_DPI))
    return picture.getvalue()
