"""Finds what could be a data set in a watched folder, without reading any of it."""

import hashlib
import os
from collections.abc import Container, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from qlims.analysis.formats.recognition import folder_format
from qlims.analysis.formats.sources import MAX_DEPTH, MEGABYTE, is_litter
from qlims.errors import InputError

MAX_BYTES = 512 * MEGABYTE
MAX_FILES = 2000

# Until one of these is there, a vendor's folder holds parameters only.
_DATA = {"fid", "ser", "1r", "2rr", "data.1d", "data.2d", "fid.1d", "spectrum_processed.1d"}
_SUFFIXES = (".zip", ".jdf", ".jdx", ".dx", ".jcamp", ".nmrml")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class Candidate:
    """A vendor's folder or a single file, at `place` below the watched folder.

    `files` gives the size and the time in ns of each file, by its name below `folder`. A `leaf`
    has no further experiments below it.
    """

    place: str
    folder: Path
    files: Mapping[str, tuple[int, int]]
    leaf: bool = True

    @cached_property
    def signature(self) -> str:
        return hashlib.sha256(repr(sorted(self.files.items())).encode()).hexdigest()

    @property
    def written_s(self) -> float:
        return max(written_ns for _, written_ns in self.files.values()) / 1e9

    def read(self) -> dict[str, bytes]:
        size = sum(size for size, _ in self.files.values())
        if size > MAX_BYTES or len(self.files) > MAX_FILES:
            raise InputError(
                f"It holds {len(self.files):,} files and {size // MEGABYTE} MB, where the watcher "
                f"takes {MAX_FILES:,} and {MAX_BYTES // MEGABYTE} MB. Upload it by hand."
            )
        try:
            return {name: (self.folder / name).read_bytes() for name in self.files}
        except OSError as error:
            raise InputError(f"A file cannot be read: {error.strerror}.") from error

    def is_unchanged(self) -> bool:
        try:
            return all(_stamp(self.folder / name) == was for name, was in self.files.items())
        except OSError:
            return False


def candidates(root: Path, skipped: Container[str] = ()) -> Iterator[Candidate]:
    """All below `root`, but for the `skipped` places. What vanishes meanwhile is passed over."""
    pending: list[tuple[str, tuple[str, ...]]] = [("", (os.path.realpath(root),))]
    while pending:
        place, above = pending.pop()
        folder, prefix = root / place, f"{place}/" if place else ""
        entries = [entry for entry in _entries(folder) if prefix + entry.name not in skipped]
        below = [entry for entry in entries if entry.is_dir() and entry.name.lower() != "pdata"]
        for entry in below if len(above) < MAX_DEPTH else ():
            real = os.path.realpath(entry) if entry.is_symlink() else f"{above[-1]}/{entry.name}"
            if not (entry.is_symlink() and any(Path(at).is_relative_to(real) for at in above)):
                pending.append((prefix + entry.name, (*above, real)))
        files = _own_files(entries)
        if folder_format({name.lower() for name in files}):
            if any(name.lower().rpartition("/")[2] in _DATA for name in files):
                yield Candidate(place, folder, files, leaf=not below)
            continue
        for name, stamp in files.items():
            if name.lower().endswith((*_SUFFIXES, *TEXT_SUFFIXES)):
                yield Candidate(prefix + name, folder, {name: stamp})


def _entries(folder: Path | str) -> list[os.DirEntry[str]]:
    with suppress(OSError), os.scandir(folder) as entries:
        return [entry for entry in entries if not is_litter(entry.name)]
    return []


def _stamp(file: Path | os.DirEntry[str]) -> tuple[int, int]:
    # On Windows a folder's listing lags behind a file that is open, so ask the file itself.
    status = Path(file).stat()
    return status.st_size, status.st_mtime_ns


def _own_files(entries: list[os.DirEntry[str]]) -> dict[str, tuple[int, int]]:
    """A folder's files, with Bruker's processed data."""
    named = {entry.name: entry for entry in entries}
    for pdata in (entry for entry in entries if entry.name.lower() == "pdata"):
        for number in _entries(pdata.path):
            named |= {f"{pdata.name}/{number.name}/{e.name}": e for e in _entries(number.path)}
    files = {}
    for name, entry in named.items():
        with suppress(OSError):
            if entry.is_file():
                files[name] = _stamp(entry)
    return files
