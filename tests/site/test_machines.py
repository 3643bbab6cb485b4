"""Separate processes with homes of their own, on Debian's PostgreSQL and a local S3 server."""

import shutil
import socket
import threading
from contextlib import contextmanager

import psycopg
import pytest
from django.conf import settings
from django.db import connection
from django.test import Client, override_settings

from apps.core import files
from apps.demo import bench
from apps.measurements.tasks import SPECTRA_AT_ONCE, ReplayOne
from apps.reports.services import pdf_of, report_of
from apps.samples.models import Sample
from qlims.errors import InputError
from qlims.site.backup.writing import write_backup
from qlims.site.home import Home
from qlims.site.machines import require_same_installation
from qlims.site.settings.storage import file_storage
from tests.site.lab import (
    APPROVAL,
    People,
    faults,
    holding_back,
    looking_into,
    serving,
    writers_held_at,
)
from tests.site.outside import outside_server, s3_server
from tests.site.processes import eventually, qlims
from tests.site.uploads import zip_of


@contextmanager
def environment(**variables):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in variables.items():
            patch.setenv(name, str(value))
        yield


def backup_while_writing(path, analyst):
    done = threading.Event()

    def keep_writing():
        while not done.is_set():
            bench.sample(analyst, "Written meanwhile ‰\t\\")
        connection.close()

    before, writer = Sample.objects.count(), threading.Thread(target=keep_writing)
    writer.start()
    try:
        write_backup(path, settings.HOME)
    finally:
        done.set()
        writer.join()
    assert Sample.objects.count() > before + 1
    assert path.stat().st_mode & 0o077 == 0


def work_on_two_machines(first, second, people, left_over):
    """A batch sent to one is shared by both workers, and the other approves its result."""
    assert first.finished({"id": left_over.pk}, people.qa)["outcome"]["outcome"] == "identical"
    tube, uploads = people.tube(SPECTRA_AT_ONCE + 1)
    with holding_back() as hold:
        hold("spectra_area")
        job = first.request(
            "POST",
            f"/api/v1/preparations/{tube.pk}/upload/",
            people.analyst,
            data={"method": people.method.pk},
            files={"uploads": ("spectra.zip", zip_of(uploads))},
        )
        eventually(lambda: len(writers_held_at("spectra_area")) == 2)
    result = f"/api/v1/results/{second.finished(job.json(), people.qa)['outcome']['result']}"
    assert first.request("POST", f"{result}/submit/", people.analyst, json={}).ok
    assert second.request("POST", f"{result}/approve/", people.qa, json=APPROVAL).ok


def test_under_load_to_several_machines_and_back(jobs, tmp_path):
    people = People()
    approved = people.staff.approve(people.submitted())
    (tmp_path / "report.pdf").write_bytes(pdf_of(report_of(approved)))
    left_over = ReplayOne.start(people.staff.qa, approved)
    backup_while_writing(tmp_path / "first.zip", people.staff.analyst)

    one, other = Home(tmp_path / "one"), Home(tmp_path / "other")
    with outside_server() as url, s3_server() as s3, environment(DATABASE_URL=url, **s3):
        qlims(one.path, "restore", tmp_path / "first.zip")
        with psycopg.connect(url) as outside, pytest.raises(psycopg.IntegrityError, match="frozen"):
            outside.execute("UPDATE measurements_result SET value = 100")
        shutil.copytree(one.keys, other.keys)
        with (
            looking_into(one),
            serving(QLIMS_HOME=one.path) as first,
            serving("--host", "127.0.0.2", QLIMS_HOME=other.path) as second,
        ):
            assert second.url.startswith("http://127.0.0.2:")
            work_on_two_machines(first, second, people, left_over)
            assert faults() == []
            write_backup(tmp_path / "second.zip", one)
            second.process.kill()
            # Its worker writes to the same pipe, which closes only when that has gone too.
            assert "Traceback" not in second.whole_log()
    for home in (one, other):
        assert not home.database.exists() and not any(home.files.iterdir())

    home, share = tmp_path / "embedded again", tmp_path / "share"
    share.mkdir()
    with environment(QLIMS_FILES=share):
        qlims(home, "restore", tmp_path / "second.zip")
        assert qlims(home, "audit", "verify")["signatures"] == 4
        replayed = qlims(home, "audit", "replay")
    assert (replayed["results"], replayed["differing"]) == (2, 0)
    assert qlims(home, "verify", tmp_path / "report.pdf")["valid"]
    assert any(share.iterdir()) and not any(Home(home).files.iterdir())


def stored_in(home):
    return override_settings(STORAGES={**settings.STORAGES, "default": file_storage(home)})


def test_a_machine_with_keys_or_files_of_its_own_is_refused(db, tmp_path):
    require_same_installation()
    require_same_installation()
    assert len(list(settings.HOME.keys.glob("[!.]*"))) > 1, "the sealing key is there to be copied"
    with override_settings(SECRET_KEY="another"), pytest.raises(InputError, match="copy of that"):
        require_same_installation()
    with stored_in(Home(tmp_path)), pytest.raises(InputError, match="Set QLIMS_FILES"):
        require_same_installation()


def test_a_bucket_that_is_away_is_an_outage_and_no_missing_file(analyst, tmp_path):
    client = Client(raise_request_exception=False)
    client.force_login(analyst)
    with s3_server() as s3, environment(**s3), socket.socket() as deaf:
        with stored_in(Home(tmp_path)):
            digest = files.store(b"an FID")
            with pytest.raises(files.DamagedFile, match="missing"):
                files.load("0" * 64)
        deaf.bind(("127.0.0.1", 0))
        with (
            environment(QLIMS_S3_ENDPOINT=f"http://127.0.0.1:{deaf.getsockname()[1]}"),
            stored_in(Home(tmp_path)),
        ):
            page = client.get(f"/files/{digest}/fid")
    assert (page.status_code, "file store does not answer" in page.text) == (503, True)


@pytest.mark.parametrize(
    ("place", "cause"),
    [("/no/such/share", "mount that first"), (".", "full path"), ("s3://lab", "ACCESS_KEY")],
)
def test_a_wrong_place_for_files_is_refused_but_a_demo_ignores_it(tmp_path, place, cause):
    home = Home(tmp_path)
    with environment(QLIMS_FILES=place, QLIMS_S3_ACCESS_KEY=""):
        with pytest.raises(InputError, match=cause):
            file_storage(home)
        home.prepare(demo=True)
        assert file_storage(home)["OPTIONS"] == {"location": home.files}
