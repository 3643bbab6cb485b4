"""Writing a backup while the laboratory works on."""

import hashlib
import json
import os
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import connection, transaction
from psycopg import sql

from apps.core import files
from qlims import __version__
from qlims.errors import InputError
from qlims.site.backup.layout import MANIFEST, Manifest, Progress
from qlims.site.home import Home
from qlims.site.private import sync_folder


def write_backup(path: Path, home: Home, progress: Progress = lambda *_: None) -> Manifest:
    """The file appears only once it is whole. It holds the keys, so only its owner reads it."""
    try:
        descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}-")
        try:
            with os.fdopen(descriptor, "wb") as file:
                with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                    manifest = _Writer(archive).write(home, progress)
                file.flush()
                os.fsync(descriptor)
            Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)
        sync_folder(path.parent)
    except OSError as error:
        raise InputError(f"{path}: the backup failed: {error.strerror or error}.") from error
    return manifest


def altered_files(manifest: Manifest) -> list[str]:
    """The stored files that were already damaged when they were backed up."""
    return [
        name for name in manifest.names_in("files") if name != f"files/{manifest.members[name]}"
    ]


class _Writer:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.members: dict[str, str] = {}

    def write(self, home: Home, progress: Progress) -> Manifest:
        made_at = datetime.now(UTC).isoformat()
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            cursor.execute("SET LOCAL datestyle = 'ISO'; SET LOCAL extra_float_digits = 1")
            cursor.execute("SELECT app, name FROM django_migrations ORDER BY id")
            migrations = [list(row) for row in cursor.fetchall()]
            columns = _columns(cursor)
            for table, names in columns.items():
                with cursor.copy(copy_statement(table, names, "TO STDOUT")) as rows:
                    self._add(f"tables/{table}", rows)
            last_ids = _last_ids(cursor, columns)
        # A file or key is stored before the row that names it, so none of those rows' is missed.
        digests = list(files.stored_digests())
        for done, digest in enumerate(digests, 1):
            self._add(f"files/{digest}", [files.read_unchecked(digest)])
            progress(done, len(digests))
        for key in sorted([*home.keys.rglob("*"), *home.path.glob("demo-*")]):
            if key.is_file() and not key.name.startswith("."):
                self._add(key.relative_to(home.path).as_posix(), [key.read_bytes()])
        manifest = Manifest(
            __version__, made_at, home.is_demo, migrations, columns, last_ids, self.members
        )
        self.archive.writestr(MANIFEST, json.dumps(asdict(manifest), indent=1))
        return manifest

    def _add(self, name: str, content: Iterable[bytes]) -> None:
        digest = hashlib.sha256()
        with self.archive.open(name, "w", force_zip64=True) as member:
            for block in content:
                digest.update(block)
                member.write(block)
        self.members[name] = digest.hexdigest()


def copy_statement(table: str, columns: Iterable[str], direction: str) -> sql.Composed:
    names = sql.SQL(", ").join(map(sql.Identifier, columns))
    return sql.SQL("COPY {} ({}) {}").format(sql.Identifier(table), names, sql.SQL(direction))


def _columns(cursor: Any) -> dict[str, list[str]]:
    """Asks the database and not the models, which before an upgrade are ahead of it."""
    cursor.execute(
        """
        SELECT relname::text, array_agg(attname::text ORDER BY attnum)
        FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
        WHERE relkind = 'r' AND relnamespace = current_schema()::regnamespace
            AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
        GROUP BY relname ORDER BY relname
        """
    )
    own = tuple(f"{app.rpartition('.')[2]}_" for app in settings.LABORATORY_APPS)
    return {table: names for table, names in cursor.fetchall() if table.startswith(own)}


def _last_ids(cursor: Any, columns: dict[str, list[str]]) -> dict[str, int]:
    def found() -> Iterator[tuple[str, int | None]]:
        for table in (table for table, names in columns.items() if "id" in names):
            cursor.execute(
                "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, 'id'))", [table]
            )
            yield table, cursor.fetchone()[0]

    return {table: last for table, last in found() if last}
