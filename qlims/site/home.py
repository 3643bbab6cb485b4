"""The folder that holds one installation's database, raw files and keys."""

import json
import os
import re
import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from qlims import __version__
from qlims.errors import InputError
from qlims.site.private import locked, write_private

FORMAT = 1
MARKER = "qlims-home.json"


@dataclass(frozen=True)
class Home:
    """Where an installation keeps its data. Nothing is written before `prepare`."""

    path: Path

    def __post_init__(self) -> None:
        # However it was named, one folder is one home, with one address for its database.
        object.__setattr__(self, "path", self.path.expanduser().resolve())

    @classmethod
    def current(cls) -> "Home":
        """The folder that QLIMS_HOME names, or else the platform's user data folder."""
        named = os.environ.get("QLIMS_HOME")
        return cls(Path(named) if named else user_data_path("qlims"))

    @classmethod
    def for_demo(cls) -> "Home":
        """QLIMS_HOME if it is empty or an earlier demo; otherwise a folder apart from real data."""
        named = cls.current()
        if os.environ.get("QLIMS_HOME") and (named.is_empty or named.is_demo):
            return named
        return cls(user_data_path("qlims-demo"))

    @property
    def files(self) -> Path:
        return self.path / "files"

    @property
    def keys(self) -> Path:
        return self.path / "keys"

    @property
    def database(self) -> Path:
        return self.path / "database"

    @property
    def is_demo(self) -> bool:
        return bool(self._read_marker().get("demo"))

    @property
    def is_empty(self) -> bool:
        """Whether nothing is here, apart from what an interrupted `prepare` leaves."""
        if not self.path.is_dir():
            return not self.path.exists()
        return all(entry.name.startswith((".draft-", ".lock")) for entry in self.path.iterdir())

    def prepare(self, demo: bool = False) -> None:
        """Make what is missing, and refuse a home that a newer release has used.

        `demo` marks a new home as a demo's; a home never changes its kind.
        """
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            with locked(self.path / ".lock"):
                self._write_marker(demo)
            for folder in (self.files, self.keys):
                folder.mkdir(mode=0o700, exist_ok=True)
        except OSError as error:
            raise self._unusable(error) from error

    def secret_key(self) -> str:
        """The key behind sessions and tokens, made on first use."""
        self.prepare()
        path = self.keys / "secret-key"
        with locked(self.keys / ".lock"):
            if not path.exists():
                write_private(path, secrets.token_urlsafe(64).encode())
            return path.read_text(encoding="ascii").strip()

    def _write_marker(self, demo: bool) -> None:
        found = self._read_marker()
        if found and (found["format"] > FORMAT or _order(found["release"]) > _order(__version__)):
            raise InputError(
                f"{self.path} was last used by qLIMS {found['release']}, which is newer than "
                f"this release ({__version__}). Upgrade qLIMS; nothing was changed."
            )
        marker = {"format": FORMAT, "release": __version__, "demo": found.get("demo", demo)}
        if marker != found:
            write_private(self.path / MARKER, json.dumps(marker).encode())

    def _read_marker(self) -> dict[str, Any]:
        path = self.path / MARKER
        try:
            marker = json.loads(path.read_bytes())
            return {**marker, "format": int(marker["format"]), "release": str(marker["release"])}
        except FileNotFoundError:
            return {}
        except OSError as error:
            raise self._unusable(error) from error
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path} is damaged. Restore it from a backup.") from error

    def _unusable(self, error: OSError) -> InputError:
        cause = "it is a file" if self.path.is_file() else error.strerror
        return InputError(
            f"{self.path} cannot hold qLIMS's data: {cause}. "
            "Set QLIMS_HOME to a folder that you can write to."
        )


def _order(release: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", release)[:3]]
