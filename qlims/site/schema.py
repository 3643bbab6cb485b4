"""Bringing the database's schema up to date, by one process at a time."""

import logging
import os
from datetime import UTC, datetime

from django.conf import settings
from django.core.management import call_command
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from qlims import __version__
from qlims.errors import InputError

MIGRATION_LOCK = int.from_bytes(b"qlimsmig")
# This table exists only while migrating. If it is found, the last run was cut short, perhaps
# after its last migration but before the handlers that follow.
UNFINISHED = "qlims_migration_unfinished"

log = logging.getLogger(__name__)


def connect() -> None:
    try:
        connection.ensure_connection()
    except OperationalError as error:
        cause = str(error).strip().splitlines()[0]
        raise InputError(f"The database cannot be reached: {cause}") from error


def migrate_if_needed(back_up: bool = True) -> None:
    connect()
    if not _is_behind():
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
        try:
            if _is_behind():
                if back_up:
                    _back_up_before_upgrade()
                cursor.execute(f"CREATE TABLE IF NOT EXISTS {UNFINISHED} ()")
                call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
                cursor.execute(f"DROP TABLE {UNFINISHED}")
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [MIGRATION_LOCK])


def _back_up_before_upgrade() -> None:
    """A new database has nothing to keep, and an upgrade that was cut short has its backup."""
    from qlims.site.backup.writing import write_backup

    tables = connection.introspection.table_names()
    wanted = os.environ.get("QLIMS_UPGRADE_BACKUP") != "off"
    if wanted and "django_migrations" in tables and UNFINISHED not in tables:
        folder = settings.HOME.path / "backups"
        folder.mkdir(mode=0o700, exist_ok=True)
        path = folder / f"before-{__version__}-{datetime.now(UTC):%Y%m%d-%H%M%S}.zip"
        log.warning("Upgrading the database. It is first backed up to %s.", path)
        write_backup(path, settings.HOME)


def _is_behind() -> bool:
    """Whether there is anything to migrate. A schema from a newer release is refused."""
    executor = MigrationExecutor(connection)
    loader = executor.loader
    known = set(loader.disk_migrations)
    known.update(name for squashed in loader.replacements.values() for name in squashed.replaces)
    for app, name in loader.applied_migrations:
        if app in loader.migrated_apps and (app, name) not in known:
            raise InputError(
                f"The database has the migration {app}.{name}, from a release newer than this "
                f"one ({__version__}). Upgrade qLIMS; nothing was changed."
            )
    pending = executor.migration_plan(loader.graph.leaf_nodes())
    return bool(pending) or UNFINISHED in connection.introspection.table_names()
