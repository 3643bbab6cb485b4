"""Remembers what was handed on, so that a restart need not send it again.

Losing it costs only time: the laboratory knows every data set that it already has.
"""

import os
import sqlite3
from pathlib import Path

from qlims.errors import InputError

FORMAT_VERSION = 1


class Journal:
    """The signature of each place that is done with, for one folder and one laboratory."""

    def __init__(self, path: Path) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(path, isolation_level=None)
            if self._database.execute("PRAGMA user_version").fetchone()[0] > FORMAT_VERSION:
                raise InputError(f"{path} was written by a newer qLIMS. Upgrade, or delete it.")
            self._database.executescript(
                "CREATE TABLE IF NOT EXISTS done (place BLOB PRIMARY KEY, signature TEXT);"
                f"PRAGMA user_version = {FORMAT_VERSION};"
            )
            rows = self._database.execute("SELECT place, signature FROM done")
            self.signatures = {os.fsdecode(place): signature for place, signature in rows}
        except (sqlite3.Error, OSError) as error:
            raise InputError(
                f"{path}: the journal cannot be used ({error}). Delete it, which loses nothing, "
                "or name another with --journal."
            ) from error

    def note(self, place: str, signature: str) -> None:
        self.signatures[place] = signature
        try:
            row = os.fsencode(place), signature
            self._database.execute("INSERT OR REPLACE INTO done VALUES (?, ?)", row)
        except sqlite3.OperationalError:
            # On a full disk the memory serves until the next start, which then sends it again.
            return

    def close(self) -> None:
        self._database.close()
