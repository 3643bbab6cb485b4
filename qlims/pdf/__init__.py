"""Reports as PDF: describe one as a `Document`, and `render` it."""

from qlims.pdf.document import Document, Laboratory, check_logo

__all__ = ["Document", "Laboratory", "check_logo", "render"]


def render(document: Document) -> bytes:
    """The document as an unsealed PDF, with its fonts and its data embedded."""
    from qlims.pdf.pages import render_pages

    return render_pages(document)
