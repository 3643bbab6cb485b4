"""Stored files, addressed by their SHA-256: written once, and checked on every read."""

import errno
import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, Storage, storages

from qlims.errors import InputError
from qlims.site.private import sync_folder, write_private

DIGEST = re.compile(r"[0-9a-f]{64}")
_LAYOUT = "v1"


class DamagedFile(InputError):
    """A stored file is missing, or is not what was stored."""


class StoreAway(OSError):
    """The store cannot be used just now. No InputError, since it says nothing about a file."""


@contextmanager
def _storage() -> Iterator[Storage]:
    try:
        yield storages["default"]
    except Exception as error:
        # By name, because the S3 client is an extra that may not be installed.
        if type(error).__module__.partition(".")[0] in ("botocore", "boto3", "s3transfer"):
            raise StoreAway(errno.EIO, f"The file store cannot be used: {error}") from error
        raise


def location(digest: str) -> str:
    return f"{_LAYOUT}/{digest[:2]}/{digest}"


def store(content: bytes) -> str:
    """Keep the bytes durably, and return their digest."""
    digest = hashlib.sha256(content).hexdigest()
    with _storage() as storage:
        if storage.exists(location(digest)):
            return digest
        if isinstance(storage, FileSystemStorage):
            _write_whole(Path(storage.path(location(digest))), content)
        else:
            storage.save(location(digest), ContentFile(content))
    return digest


def _write_whole(path: Path, content: bytes) -> None:
    # Django writes in place, so a crash would leave half a file under the name of a whole one.
    if not path.parent.is_dir():
        path.parent.mkdir(parents=True, exist_ok=True)
        for folder in path.parents[1:3]:
            sync_folder(folder)
    write_private(path, content)


def exists(digest: str) -> bool:
    with _storage() as storage:
        return bool(DIGEST.fullmatch(digest)) and storage.exists(location(digest))


def stored_digests() -> Iterator[str]:
    with _storage() as storage:
        try:
            folders = storage.listdir(_LAYOUT)[0]
        except FileNotFoundError:
            return
        for folder in sorted(folders):
            yield from filter(DIGEST.fullmatch, sorted(storage.listdir(f"{_LAYOUT}/{folder}")[1]))


def read_unchecked(digest: str) -> bytes:
    """Whatever is stored under the digest, even if it is damaged."""
    if not DIGEST.fullmatch(digest):
        raise FileNotFoundError(digest)
    with _storage() as storage, storage.open(location(digest)) as file:
        return bytes(file.read())


def load(digest: str, name: str = "") -> bytes:
    """The stored bytes. `name` is what an error calls the file."""
    try:
        content = read_unchecked(digest)
    except FileNotFoundError:
        raise DamagedFile(f"The stored file {name or digest} is missing.") from None
    if hashlib.sha256(content).hexdigest() != digest:
        raise DamagedFile(f"The stored file {name or digest} has been altered.")
    return content


def digest_in(reference: str) -> str:
    """The digest of a "digest/name"."""
    return reference.partition("/")[0]


def attach(name: str, content: bytes) -> str:
    """Store a file, and return the "digest/name" by which an AttachmentField refers to it."""
    plain = "".join(c for c in re.split(r"[/\\]", name)[-1] if c.isprintable()).strip(". ")
    return f"{store(content)}/{plain[-150:] or 'file'}"
