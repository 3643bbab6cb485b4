import json
import os
import subprocess
import sys
import threading
import zipfile

import psycopg
import pytest
from django.conf import settings
from django.db import connection

from apps.demo import assay, bench
from apps.reports.services import pdf_of, report_of
from apps.samples.models import Sample
from qlims.errors import InputError
from qlims.site.backup.restoring import restore_backup
from qlims.site.backup.writing import write_backup
from qlims.site.home import Home
from qlims.site.runtime import RESTORING, laboratory
from tests.apps.measurements.test_results import QUICK
from tests.site.outside import outside_server


def qlims(home, *arguments, **environment):
    done = subprocess.run(
        [sys.executable, "-m", "qlims", *map(str, arguments), "--json"],
        env=os.environ | {"QLIMS_HOME": str(home)} | environment,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout)


def backup_while_writing(path, analyst):
    done = threading.Event()

    def keep_writing():
        while not done.is_set():
            bench.sample(analyst, "Written meanwhile ‰\t\\")
        connection.close()

    writer = threading.Thread(target=keep_writing)
    writer.start()
    try:
        write_backup(path, settings.HOME)
    finally:
        done.set()
        writer.join()


def test_under_load_to_an_outside_server_and_back(transactional_db, staff, tmp_path):
    report = report_of(staff.approve(assay.measurement(staff.analyst, **QUICK)))
    (tmp_path / "report.pdf").write_bytes(pdf_of(report))
    backup_while_writing(tmp_path / "first.zip", staff.analyst)
    assert Sample.objects.count() > 2
    assert (tmp_path / "first.zip").stat().st_mode & 0o077 == 0

    with outside_server() as url:
        qlims(tmp_path / "outside", "restore", tmp_path / "first.zip", DATABASE_URL=url)
        assert not (tmp_path / "outside" / "database").exists()
        with psycopg.connect(url) as outside, pytest.raises(psycopg.IntegrityError, match="frozen"):
            outside.execute("UPDATE measurements_result SET value = 100")
        qlims(tmp_path / "outside", "backup", tmp_path / "second.zip", DATABASE_URL=url)

    home = tmp_path / "embedded again"
    qlims(home, "restore", tmp_path / "second.zip")
    assert qlims(home, "audit", "verify")["signatures"] == 3
    replayed = qlims(home, "audit", "replay")
    assert (replayed["results"], replayed["differing"]) == (1, 0)
    assert qlims(home, "verify", tmp_path / "report.pdf")["valid"]


@pytest.fixture
def backup(transactional_db, analyst, tmp_path):
    bench.lot(analyst)
    write_backup(tmp_path / "backup.zip", settings.HOME)
    return tmp_path / "backup.zip"


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    change(members)
    with zipfile.ZipFile(path.with_name("changed.zip"), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path.with_name("changed.zip").read_bytes()


def test_a_damaged_backup_is_refused_before_anything_is_written(backup, tmp_path):
    whole = backup.read_bytes()
    with zipfile.ZipFile(backup) as archive:
        at = archive.getinfo("tables/audit_event").header_offset + 200

    def newer(members):
        members["manifest.json"] = members["manifest.json"].replace(b'"format": 1', b'"format": 2')

    for content, cause in (
        (whole[: len(whole) // 2], "cut off"),
        (whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :], "damaged"),
        (rewritten(backup, lambda members: members.pop("keys/secret-key")), "secret-key"),
        (
            rewritten(backup, lambda m: m.update({"tables/standards_lot": b""})),
            "standards_lot is not",
        ),
        (rewritten(backup, lambda members: members.pop("manifest.json")), "not a backup"),
        (rewritten(backup, newer), "too old"),
    ):
        (tmp_path / "bad.zip").write_bytes(content)
        with pytest.raises(InputError, match=cause):
            restore_backup(tmp_path / "bad.zip", Home(tmp_path / "new"))
        assert not (tmp_path / "new").exists()


def test_a_home_in_use_is_not_restored_into(backup):
    with pytest.raises(InputError, match="is not empty"):
        restore_backup(backup, settings.HOME)


def test_a_restore_that_was_cut_short_is_not_served(tmp_path):
    (tmp_path / RESTORING).touch()
    with pytest.raises(InputError, match="Run qlims restore again"), laboratory(Home(tmp_path)):
        pass
