"""Simulated spectra as a client would send them."""

import io
import zipfile

from apps.core import files


def zip_of(uploads):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for upload in uploads:
            for path, digest in upload.manifest.items():
                archive.writestr(f"{upload.name}/{path}", files.load(digest))
    return content.getvalue()


def reference_of(uploads):
    return files.attach("spectra.zip", zip_of(uploads))
