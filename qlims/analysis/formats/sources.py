"""Handles on files that lie on disk, in memory or in a zip, and the limits on their size."""

import io
import re
import struct
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from qlims.errors import InputError

MEGABYTE = 2**20
MAX_FILE_BYTES = 256 * MEGABYTE
MAX_TEXT_BYTES = 32 * MEGABYTE
MAX_PARAMETER_BYTES = 2 * MEGABYTE
MAX_ARCHIVE_BYTES = 2048 * MEGABYTE
MAX_ARCHIVE_FILES = 50_000
MAX_DEPTH = 32

_TOO_MANY = f"the zip holds more than {MAX_ARCHIVE_FILES:,} files"
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, struct.error)


class File(ABC):
    """A file that is read only when asked."""

    @property
    @abstractmethod
    def size(self) -> int: ...

    @abstractmethod
    def open(self) -> BinaryIO:
        """A seekable stream of the content."""

    def head(self, count: int) -> bytes:
        with self.open() as stream:
            return stream.read(count)

    def read(self, name: str, limit: int = MAX_FILE_BYTES) -> bytes:
        """The whole content. `name` is what a refusal calls the file."""
        try:
            if self.size > limit:
                raise InputError(
                    f"{name} holds {self.size / MEGABYTE:.0f} MB; "
                    f"the limit for such a file is {limit // MEGABYTE} MB"
                )
            return self.head(self.size)
        except OSError as error:
            raise InputError(f"{name} cannot be read: {error.strerror or error}") from error


@dataclass(frozen=True)
class OnDisk(File):
    path: str

    @property
    def size(self) -> int:
        return Path(self.path).stat().st_size

    def open(self) -> BinaryIO:
        return Path(self.path).open("rb")


@dataclass(frozen=True)
class InMemory(File):
    content: bytes = field(repr=False)

    @property
    def size(self) -> int:
        return len(self.content)

    def open(self) -> BinaryIO:
        return io.BytesIO(self.content)


@dataclass(frozen=True)
class InZip(File):
    """Keeps its own directory entry, so that a read need not list the archive again."""

    archive: File
    entry: zipfile.ZipInfo

    @property
    def size(self) -> int:
        return self.entry.file_size

    def open(self) -> BinaryIO:
        return io.BytesIO(self.read(self.entry.filename))

    def head(self, count: int) -> bytes:
        try:
            with self.archive.open() as stream:
                stream.seek(self.entry.header_offset)
                signature, name_length, extra_length = struct.unpack("<4s22xHH", stream.read(30))
                if signature != b"PK\x03\x04":
                    raise zipfile.BadZipFile("its header is missing")
                stream.seek(name_length + extra_length, io.SEEK_CUR)
                content = zipfile.ZipExtFile(stream, "r", self.entry).read(count)
        except (*_ZIP_FAULTS, ValueError, OverflowError) as error:
            raise OSError(f"the zip is damaged ({str(error) or 'it ends early'})") from error
        if len(content) < min(count, self.size):
            raise OSError("the zip is damaged (the file is shorter than its entry says)")
        return content


def is_zip(head: bytes) -> bool:
    return head[:4] in (b"PK\x03\x04", b"PK\x05\x06")


def is_litter(name: str) -> bool:
    """Whether an operating system or a hidden tool left this file or folder."""
    return name.startswith(".") or name.lower() in ("__macosx", "thumbs.db", "desktop.ini")


def tidy(files: Mapping[str, File]) -> dict[str, File]:
    """The files under relative names with forward slashes, without litter."""
    kept = {}
    for name, file in files.items():
        parts = [part for part in re.split(r"[\\/]", name) if part not in ("", ".")]
        if ".." in parts or re.match(r"[\\/]|[A-Za-z]:[\\/]", name):
            raise InputError(f"the name {name!r} leads out of its folder")
        if len(parts) > MAX_DEPTH:
            raise InputError(f"its folders are nested more than {MAX_DEPTH} deep")
        if parts and not name.endswith(("/", "\\")) and not any(map(is_litter, parts)):
            kept["/".join(parts)] = file
    return kept


def list_zip(archive: File) -> dict[str, File]:
    """The files in a zip, unexpanded. A zip within it counts as a folder, one level deep."""
    files = _members(archive)
    inner = [name for name in files if name.lower().endswith(".zip")]
    # These are held in memory, since a compressed stream cannot be entered in the middle.
    if sum(files[name].size for name in inner) > MAX_FILE_BYTES:
        raise InputError(f"the zips within it exceed {MAX_FILE_BYTES // MEGABYTE} MB; unpack it")
    _refuse_large(files.values())
    for name in inner:
        content = InMemory(files.pop(name).read(name))
        try:
            files |= {f"{name}/{path}": file for path, file in _members(content).items()}
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        if len(files) > MAX_ARCHIVE_FILES:
            break
    _refuse_large(files.values())
    return files


def _refuse_large(files: Collection[File]) -> None:
    if len(files) > MAX_ARCHIVE_FILES:
        raise InputError(_TOO_MANY)
    if (expanded := sum(file.size for file in files)) > MAX_ARCHIVE_BYTES:
        raise InputError(
            f"the zip expands to {expanded // MEGABYTE:,} MB; "
            f"the limit is {MAX_ARCHIVE_BYTES // MEGABYTE:,} MB"
        )


def _members(archive: File) -> dict[str, File]:
    try:
        with archive.open() as stream:
            _refuse_long_directory(stream)
            entries = zipfile.ZipFile(stream).infolist()
    except InputError:
        raise
    except (*_ZIP_FAULTS, OSError, ValueError, NotImplementedError, OverflowError) as error:
        raise InputError("the zip is damaged or cut off; pack the folder again") from error
    if len(entries) > MAX_ARCHIVE_FILES:
        raise InputError(_TOO_MANY)
    for entry in entries:
        if entry.flag_bits & 1:
            raise InputError("the zip is protected by a password; pack it without one")
        # The standard library expands the other methods without any bound on memory.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("the zip uses an unusual compression; pack it with Deflate")
    return tidy({entry.filename: InZip(archive, entry) for entry in entries})


def _refuse_long_directory(stream: BinaryIO) -> None:
    """Listing millions of entries takes many seconds, so ask the end record first."""
    stream.seek(max(0, stream.seek(0, io.SEEK_END) - 2**16 - 22))
    tail = stream.read()
    for signature, layout in ((b"PK\x06\x06", "<36xQ"), (b"PK\x05\x06", "<8xI")):
        _, found, record = tail.rpartition(signature)
        if found and len(record) >= struct.calcsize(layout):
            if struct.unpack_from(layout, record)[0] > MAX_ARCHIVE_FILES * 200:
                raise InputError(_TOO_MANY)
            return


def decode(content: bytes) -> str:
    """Text with Unix line ends, from UTF-8, UTF-16 with a mark, or the Windows code page."""
    if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
        text = content.decode("utf-16", errors="replace")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")


class Folder:
    """An experiment's files by their relative names in lower case."""

    def __init__(self, files: Mapping[str, File]) -> None:
        self._files = {name.lower(): file for name, file in files.items()}

    def __contains__(self, name: str) -> bool:
        return name in self._files

    @property
    def names(self) -> list[str]:
        return sorted(self._files)

    def content(self, name: str, limit: int = MAX_FILE_BYTES) -> bytes:
        if name not in self._files:
            raise InputError(f"the file {name} is missing")
        content = self._files[name].read(name, limit)
        if not content:
            raise InputError(f"{name} is empty")
        return content

    def single(self, limit: int = MAX_FILE_BYTES) -> bytes:
        """The content of a data set that is one file."""
        [file] = self._files.values()
        return file.read("the file", limit)

    def text(self, name: str, limit: int = MAX_PARAMETER_BYTES) -> str:
        return decode(self.content(name, limit))

    def optional_text(self, name: str) -> str:
        if name not in self._files:
            return ""
        return decode(self._files[name].read(name, MAX_PARAMETER_BYTES)).strip()
