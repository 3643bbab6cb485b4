"""What a backup holds, and the check that it is whole."""

import hashlib
import json
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from qlims import __version__
from qlims.errors import InputError

KIND = "qlims-backup"
FORMAT = 1
MANIFEST = "manifest.json"
MAX_MANIFEST_BYTES = 2 * 1024**3

_MEMBER = re.compile(
    r"tables/\w+|files/[0-9a-f]{64}|keys(/\w[\w.-]*){1,2}|demo-\w[\w.-]*", re.ASCII
)

Progress = Callable[[int, int], None]
"""Is told how many members are done, and how many there are."""


@dataclass(frozen=True)
class Manifest:
    """`members` has the SHA-256 of every other member. `last_ids` keeps numbers unique."""

    release: str
    made_at: str
    demo: bool
    migrations: list[list[str]]
    columns: dict[str, list[str]]
    last_ids: dict[str, int]
    members: dict[str, str]
    kind: str = KIND
    format: int = FORMAT

    def names_in(self, folder: str) -> list[str]:
        return [name for name in self.members if name.startswith(f"{folder}/")]

    @property
    def home_files(self) -> list[str]:
        """The members that lie in the home under their own names: keys, and a demo's marks."""
        return [name for name in self.members if not name.startswith(("tables/", "files/"))]


def blocks(file: IO[bytes]) -> Iterator[bytes]:
    while block := file.read(1 << 20):
        yield block


@contextmanager
def whole_backup(path: Path, progress: Progress) -> Iterator[tuple[zipfile.ZipFile, Manifest]]:
    """Open a backup once every byte of it has been found as it was written."""
    with _open(path) as archive:
        try:
            manifest = _manifest(archive)
            for done, (name, expected) in enumerate(manifest.members.items(), 1):
                if not _MEMBER.fullmatch(name) or _digest(archive, name) != expected:
                    raise ValueError(f"{name} is not what was written")
                progress(done, len(manifest.members))
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError) as error:
            raise _damaged(path, error) from error
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise _damaged(path, error) from error
        yield archive, manifest


def _open(path: Path) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from error
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError) as error:
        raise _damaged(path, "it is cut off, or is no backup") from error


def _damaged(path: Path, cause: object) -> InputError:
    return InputError(f"{path}: the backup is damaged: {cause}. Nothing was written.")


def _manifest(archive: zipfile.ZipFile) -> Manifest:
    if MANIFEST not in archive.namelist():
        raise InputError("this zip is not a backup of qLIMS.")
    with archive.open(MANIFEST) as member:
        stated = json.loads(member.read(MAX_MANIFEST_BYTES))
    if stated.get("kind") != KIND:
        raise InputError("this zip is not a backup of qLIMS.")
    if stated["format"] > FORMAT:
        raise newer(stated["release"])
    return Manifest(**stated)


def newer(release: str) -> InputError:
    return InputError(
        f"qLIMS {release} made this backup, and this release ({__version__}) is too old for it. "
        "Upgrade qLIMS; nothing was written."
    )


def _digest(archive: zipfile.ZipFile, name: str) -> str:
    digest = hashlib.sha256()
    with archive.open(name) as member:
        for block in blocks(member):
            digest.update(block)
    return digest.hexdigest()
