"""What is refused. A backup that is restored, to and fro, is in test_machines."""

import zipfile

import pytest
from django.conf import settings

from apps.demo import bench
from qlims.errors import InputError
from qlims.site.backup.restoring import restore_backup
from qlims.site.backup.writing import write_backup
from qlims.site.home import Home
from qlims.site.runtime import RESTORING, laboratory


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
