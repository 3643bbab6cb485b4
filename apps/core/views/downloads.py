"""Stored files, for those who may read the records."""

import io
import mimetypes

from django.http import FileResponse, Http404, HttpRequest

from apps.core import files
from apps.core.access import requires

# Anything else, HTML and SVG above all, could run a script as this site.
_SHOWN_INLINE = {"application/pdf", "image/png", "image/jpeg"}


def file_response(name: str, content: bytes) -> FileResponse:
    kind = mimetypes.guess_type(name)[0]
    inline = kind in _SHOWN_INLINE
    return FileResponse(
        io.BytesIO(content),
        filename=name,
        as_attachment=not inline,
        content_type=kind if inline else "application/octet-stream",
    )


@requires("read")
def download(request: HttpRequest, digest: str, name: str) -> FileResponse:
    if not files.exists(digest) or not name.isprintable():
        raise Http404
    return file_response(name, files.load(digest, name))
