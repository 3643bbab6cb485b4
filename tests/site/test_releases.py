"""What a release offered and stored keeps working. tests/releases has a folder for each.

`QLIMS_RECORD_RELEASE=1 pytest tests/site/test_releases.py` records the present release there.
A folder is never changed afterwards. The keys in its backup were made for it alone.
"""

import os
import shutil
from pathlib import Path

import pytest
from django.conf import settings

from apps.demo import assay
from apps.reports.archive import write_archive
from apps.reports.services import pdf_of, report_of
from qlims import __version__
from qlims.sealing import certificate_path
from qlims.site.backup.writing import write_backup
from tests.site.processes import qlims
from tests.site.public import public_interface

RELEASES = Path(__file__).parents[1] / "releases"
each_release = pytest.mark.parametrize(
    "release", sorted(RELEASES.glob("*.*.*")), ids=lambda p: p.name
)


if os.environ.get("QLIMS_RECORD_RELEASE"):

    def test_record_this_release(transactional_db, staff):
        folder = RELEASES / __version__
        folder.mkdir()
        small = {"points": 8192, "width_ppm": 10.0, "centre_ppm": 4.0}
        report = report_of(staff.approve(assay.measurement(staff.analyst, **small)))
        (folder / "report.pdf").write_bytes(pdf_of(report))
        with (folder / "archive.zip").open("wb") as archive:
            write_archive(report, archive)
        shutil.copy(certificate_path(settings.HOME), folder / "certificate.pem")
        (folder / "interface.txt").write_text("\n".join(public_interface()) + "\n")
        assert write_backup(folder / "backup.zip", settings.HOME).names_in("files")


@each_release
def test_nothing_public_has_been_removed(release, db):
    released = (release / "interface.txt").read_text().splitlines()
    assert sorted(set(released) - set(public_interface())) == []


@each_release
@pytest.mark.parametrize("name", ["report.pdf", "archive.zip"])
def test_its_sealed_files_still_verify(release, name, tmp_path):
    assert qlims(tmp_path, "verify", release / name, "--trust", release / "certificate.pem")[
        "valid"
    ]


@each_release
def test_its_backup_restores_verifies_and_replays(release, tmp_path):
    home = tmp_path / "home"
    qlims(home, "restore", release / "backup.zip")
    assert qlims(home, "audit", "verify")["signatures"] > 0
    replayed = qlims(home, "audit", "replay")
    assert replayed["results"] > 0 and replayed["differing"] == 0
