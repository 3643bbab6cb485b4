import pytest
from django.conf import settings
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from qlims.errors import InputError
from qlims.site import schema
from qlims.site.backup.layout import whole_backup


@pytest.fixture
def runs(db, monkeypatch):
    """For each run of the migrations, how many advisory locks it held."""
    locks = []

    def record(*arguments, **options):
        with connection.cursor() as cursor:
            cursor.execute("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'")
            locks.append(cursor.fetchone()[0])

    monkeypatch.setattr(schema, "call_command", record)
    monkeypatch.setenv("QLIMS_UPGRADE_BACKUP", "off")
    return locks


def test_a_current_schema_is_left_alone(runs):
    schema.migrate_if_needed()
    assert runs == []


def test_a_missing_migration_is_run_under_the_lock(runs):
    MigrationRecorder(connection).migration_qs.filter(app="procrastinate").delete()
    schema.migrate_if_needed()
    assert runs == [1]


def test_an_upgrade_backs_up_before_it_migrates(transactional_db, monkeypatch):
    seen = []
    folder = settings.HOME.path / "backups"
    monkeypatch.setattr(schema, "_is_behind", lambda: True)
    monkeypatch.setattr(schema, "call_command", lambda *_, **__: seen.extend(folder.iterdir()))
    schema.migrate_if_needed()
    with whole_backup(seen[0], lambda *_: None) as (_, manifest):
        assert "tables/compounds_compound" in manifest.members


def test_an_interrupted_run_is_finished_once(runs):
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE TABLE {schema.UNFINISHED} ()")
    schema.migrate_if_needed()
    schema.migrate_if_needed()
    assert runs == [1]


def test_a_schema_from_a_newer_release_is_refused(runs):
    MigrationRecorder(connection).record_applied("procrastinate", "9999_later")
    with pytest.raises(InputError, match=r"9999_later, from a release newer"):
        schema.migrate_if_needed()
