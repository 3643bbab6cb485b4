"""Stored files, addressed by their SHA-256: written once, and checked on every read."""

import hashlib
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, storages

from qlims.errors import InputError

DIGEST = re.compile(r"[0-9a-f]{64}")
_LAYOUT = "v1"


class DamagedFile(InputError):
    """A stored file is missing, or is not what was stored."""


def location(digest: str) -> str:
    return f"{_LAYOUT}/{digest[:2]}/{digest}"


def store(content: bytes) -> str:
    """Keep the bytes durably, and return their digest."""
    digest = hashlib.sha256(content).hexdigest()
    storage = storages["default"]
    if not storage.exists(location(digest)):
        if isinstance(storage, FileSystemStorage):
            _write_whole(Path(storage.path(location(digest))), content)
        else:
            storage.save(location(digest), ContentFile(content))
    return digest


def _write_whole(path: Path, content: bytes) -> None:
    # Django writes in place, so a crash would leave half a file under the name of a whole one.
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, partial = tempfile.mkstemp(dir=path.parent, suffix=".partial")
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(handle)
        Path(partial).replace(path)
    finally:
        Path(partial).unlink(missing_ok=True)
    if os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def exists(digest: str) -> bool:
    return bool(DIGEST.fullmatch(digest)) and storages["default"].exists(location(digest))


def stored_digests() -> Iterator[str]:
    storage = storages["default"]
    try:
        folders = storage.listdir(_LAYOUT)[0]
    except FileNotFoundError:
        return
    for folder in sorted(folders):
        yield from filter(DIGEST.fullmatch, sorted(storage.listdir(f"{_LAYOUT}/{folder}")[1]))


def load(digest: str, name: str = "") -> bytes:
    """The stored bytes. `name` is what an error calls the file."""
    if not exists(digest):
        raise DamagedFile(f"The stored file {name or digest} is missing.")
    with storages["default"].open(location(digest)) as file:
        content: bytes = file.read()
    if hashlib.sha256(content).hexdigest() != digest:
        raise DamagedFile(f"The stored file {name or digest} has been altered.")
    return content


def attach(name: str, content: bytes) -> str:
    """Store a file, and return the "digest/name" by which an AttachmentField refers to it."""
    plain = "".join(c for c in re.split(r"[/\\]", name)[-1] if c.isprintable()).strip(". ")
    return f"{store(content)}/{plain[-150:] or 'file'}"
