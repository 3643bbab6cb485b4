"""Restoring a backup into an empty home. One that is cut short is simply run again."""

import os
import zipfile
from pathlib import Path

from qlims.errors import InputError
from qlims.site.backup.layout import Manifest, Progress, blocks, newer, whole_backup
from qlims.site.home import Home
from qlims.site.postgres import outside_url, restored_to_mark
from qlims.site.private import write_private
from qlims.site.runtime import RESTORING, laboratory


def restore_backup(path: Path, home: Home, progress: Progress = lambda *_: None) -> Manifest:
    """Check the backup, fill the home from it, and migrate that to this release."""
    marker = home.path / RESTORING
    again = marker.exists()
    if not (again or home.is_empty):
        raise InputError(f"{home.path} is not empty. Set QLIMS_HOME to an empty folder.")
    with whole_backup(path, progress) as (archive, manifest):
        home.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_private(marker, b"")
        home.prepare(demo=manifest.demo)
        for name in manifest.home_files:
            (home.path / name).parent.mkdir(mode=0o700, exist_ok=True)
            write_private(home.path / name, archive.read(name))
        if manifest.demo and (url := os.environ.get("DATABASE_URL")):
            write_private(restored_to_mark(home, url), b"")
        with laboratory(home, migrate=False):
            from qlims.site.machines import require_same_installation
            from qlims.site.schema import migrate_if_needed

            _build_schema(manifest)
            _store_files(archive, manifest, progress)
            _load_rows(archive, manifest, again)
            if outside_url(home):
                require_same_installation()
            marker.unlink()
            migrate_if_needed(back_up=False)
    return manifest


def _build_schema(manifest: Manifest) -> None:
    """The tables as they were at the backup, as yet without triggers or shipped compounds."""
    from django.db import connection
    from django.db.migrations.executor import MigrationExecutor

    from qlims.site.schema import connect

    connect()
    with connection.cursor() as cursor:
        # The triggers come last, so a database that has them is a laboratory's.
        cursor.execute("SELECT to_regproc('qlims_trail')")
        if cursor.fetchone()[0]:
            raise InputError("The database of DATABASE_URL is in use. Name an empty one.")
    executor = MigrationExecutor(connection)
    loader, applied = executor.loader, [(app, name) for app, name in manifest.migrations]
    if any(
        app in loader.migrated_apps and (app, name) not in loader.disk_migrations
        for app, name in applied
    ):
        raise newer(manifest.release)
    # The last of each app brings the earlier ones with it.
    executor.migrate(list({key[0]: key for key in applied if key in loader.graph.nodes}.values()))


def _store_files(archive: zipfile.ZipFile, manifest: Manifest, progress: Progress) -> None:
    from apps.core import files

    stored = manifest.names_in("files")
    for done, name in enumerate(stored, 1):
        try:
            files.store(archive.read(name))
        except OSError as error:
            raise InputError(f"{error.strerror}. Mend that, and run the restore again.") from error
        progress(done, len(stored))


def _load_rows(archive: zipfile.ZipFile, manifest: Manifest, again: bool) -> None:
    from django.db import connection, transaction

    from qlims.site.backup.writing import copy_statement
    from qlims.site.schema import UNFINISHED

    with transaction.atomic(), connection.cursor() as cursor:
        if again:
            cursor.execute(
                f"TRUNCATE {', '.join(map(connection.ops.quote_name, manifest.columns))}"
            )
        for table, columns in manifest.columns.items():
            statement = copy_statement(table, columns, "FROM STDIN")
            with archive.open(f"tables/{table}") as member, cursor.copy(statement) as rows:
                for block in blocks(member):
                    rows.write(block)
        for table, last in manifest.last_ids.items():
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)", [table, last])
        # This makes the next start lay the triggers, even if there is nothing to migrate.
        cursor.execute(f"CREATE TABLE IF NOT EXISTS {UNFINISHED} ()")
