"""Faults, with real processes on a durable database of their own.

Each moment is hit by holding a lock on the table that its next write needs.
"""

import os
import re
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

import pytest
from click.testing import CliRunner
from django.db import connection
from django.test import Client

from apps.core import files
from apps.measurements.models import Measurement
from apps.measurements.tasks import SPECTRA_AT_ONCE
from apps.reports.models import Report
from apps.reports.services import examine, pdf_of
from apps.reviews.models import Decision
from apps.samples.models import Sample
from apps.spectra.services import register_dataset
from qlims.cli.main import main
from qlims.site import upkeep
from qlims.site.home import Home
from qlims.site.postgres import EmbeddedServer
from tests.database import copy_migrated_database
from tests.site.lab import (
    APPROVAL,
    People,
    faults,
    holding_back,
    looking_into,
    serving,
    writers_held_at,
)
from tests.site.processes import eventually
from tests.site.queue import one
from tests.site.uploads import zip_of

MANY = SPECTRA_AT_ONCE + 1


class Lab:
    """One home, whose server is started when it is asked for and none runs."""

    def __init__(self, home):
        self.home, self.database = home, EmbeddedServer(home)
        self._running, self._server = ExitStack(), None

    def open(self):
        self.server()
        self.people = People()
        # With the lot and method approved, no two later approvals wait for each other.
        self.people.staff.approve(self.people.submitted())

    def server(self):
        if self._server is None:
            self._server = self._running.enter_context(serving(QLIMS_HOME=self.home.path))
        return self._server

    def stop(self):
        connection.close()
        self._running.close()
        self._server = None

    def worker_pid(self):
        pid = self.server().process.pid
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        [worker] = (p for p in children if b"--child" in Path(f"/proc/{p}/cmdline").read_bytes())
        return int(worker)

    def post(self, path, token, **options):
        return self.server().request("POST", f"/api/v1/{path}/", token, key=path, **options)


@pytest.fixture(scope="module")
def lab(tmp_path_factory, django_db_blocker):
    home = Home(tmp_path_factory.mktemp("faults"))
    home.prepare()
    home.database.mkdir()
    with django_db_blocker.unblock(), looking_into(home):
        copy_migrated_database(EmbeddedServer(home), afresh=False)
        lab = Lab(home)
        try:
            lab.open()
            yield lab
        finally:
            lab.stop()
            # Takes over, and so stops, a database that a failed test has left running.
            with lab.database.running():
                pass


class Work:
    """One request for each moment, which can be sent again under the same key."""

    def __init__(self, lab):
        lab.server()
        people = lab.people
        self.results = people.submitted(), people.submitted()
        self.tubes, spectra = zip(*map(people.tube, (1, 1, MANY)), strict=True)
        dataset = register_dataset(people.staff.analyst, spectra[0][0], self.tubes[0])
        as_analyst = partial(lab.post, token=people.analyst, data={"method": people.method.pk})
        self.report, self.approval = (
            partial(lab.post, f"results/{result.pk}/approve", people.qa, json=APPROVAL)
            for result in self.results
        )
        self.evaluation = partial(
            as_analyst,
            f"datasets/{dataset.pk}/measure",
            data=None,
            json={"method": people.method.pk},
        )
        self.upload, self.batch = (
            partial(
                as_analyst,
                f"preparations/{tube.pk}/upload",
                files={"uploads": ("spectra.zip", zip_of(uploads))},
            )
            for tube, uploads in zip(self.tubes[1:], spectra[1:], strict=True)
        )

    def begin(self, hold, pool):
        """Bring all to the middle of their transactions. Gives the requests and their backends."""
        sent, backends = [], []

        def stop_at(table, request, writers=1):
            sent.append(pool.submit(request))
            eventually(lambda: len(writers_held_at(table)) == writers or sent[-1].done())
            assert not sent[-1].done(), sent[-1].result().text
            backends.extend(writers_held_at(table))

        hold("reports_report")  # Signed, and the report not yet issued.
        stop_at("reports_report", self.report)
        hold("reviews_decision")  # Frozen, and not yet signed.
        stop_at("reviews_decision", self.approval)
        hold("spectra_area")  # The evaluation is written, and its areas are not.
        assert self.batch().json()["status"] == "unfinished"
        stop_at("spectra_area", self.evaluation, writers=2)
        hold("spectra_dataset")  # The files are stored, and the data set is not.
        stop_at("spectra_dataset", self.upload)
        return sent, backends

    def assert_nothing_half_done(self):
        for result in self.results:
            result.refresh_from_db()
            assert (result.state, result.frozen) == ("submitted", False)
            assert not Decision.objects.filter(record=result.number, meaning="approved").exists()
            assert not Report.objects.filter(subject_number=result.number).exists()
        assert [tube.datasets.count() for tube in self.tubes] == [1, 0, MANY]
        assert [tube.evaluations.count() for tube in self.tubes[:2]] == [0, 0]

    def assert_all_done_once(self):
        for result in self.results:
            assert Decision.objects.filter(record=result.number, meaning="approved").count() == 1
            assert examine(pdf_of(Report.objects.get(subject_number=result.number))).verdict
        for tube, count in zip(self.tubes, (1, 1, MANY), strict=True):
            assert (tube.datasets.count(), tube.evaluations.count()) == (count, count)
            measurement = Measurement.objects.get(sample=tube.sample)
            assert (measurement.version, len(measurement.evaluations)) == (1, count)
            assert measurement.results.get().value == pytest.approx(99.5, abs=1)


def kill(*pids):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


def answers(sent):
    return [None if each.exception() else each.result().status_code for each in sent]


@pytest.mark.parametrize("victim", ["worker", "postgresql", "server", "everything"])
def test_kill_9_during_an_upload_an_evaluation_an_approval_and_a_report(lab, victim):
    work = Work(lab)
    with ThreadPoolExecutor() as pool, holding_back() as hold:
        sent, backends = work.begin(hold, pool)
        at_work = one("SELECT worker_id FROM procrastinate_jobs WHERE status = 'doing'")
        if victim in ("server", "everything"):
            worker = lab.worker_pid()
            kill(lab.server().process.pid, *([worker] if victim == "everything" else []))
            lab.server().process.wait()
        if victim == "worker":
            kill(lab.worker_pid())
        if victim in ("postgresql", "everything"):
            kill(*backends, lab.database.pid())
            connection.close()
        if victim != "worker":
            for each in sent:
                each.exception()

    expected = {"worker": 200, "postgresql": 503}.get(victim)
    assert answers(sent) == [expected] * 4
    if victim == "postgresql":
        assert "never carried out twice" in sent[0].result().json()["detail"]
        eventually(lambda: lab.server().request("GET", "/health/").ok, pause_s=0.3)
    elif victim != "worker":
        lab.stop()
        lab.server()
    if victim != "worker":
        work.assert_nothing_half_done()
    # Spares the test the half minute after which a silent worker counts as dead.
    silence = "UPDATE procrastinate_workers SET last_heartbeat = '2000-01-01' WHERE id = %s"
    one(f"{silence} RETURNING id", at_work)

    for again in (work.report, work.approval, work.evaluation, work.upload):
        assert again().status_code == 200
    assert lab.server().finished(work.batch().json(), lab.people.analyst)["status"] == "done"
    work.assert_all_done_once()
    assert faults() == []


def test_a_second_server_is_refused_and_the_first_goes_on(lab):
    server = lab.server()
    twin = CliRunner().invoke(
        main, ["serve", "--port", "0"], env={"QLIMS_HOME": str(lab.home.path)}
    )
    assert twin.exit_code == 2
    assert f"already serving {lab.home.path}, at {server.url}" in twin.stderr
    assert server.request("GET", "/health/").json() == {"status": "ok"}


def test_the_server_keeps_its_connections(lab):
    server, opened = lab.server(), "SELECT sessions FROM pg_stat_database WHERE datname = 'qlims'"
    before = one(opened)
    for _ in range(40):
        assert server.request("GET", "/health/").ok
    assert one(opened) - before < 20


def test_a_form_sent_twice_at_once_is_carried_out_once(lab):
    server, client = lab.server(), Client()
    client.force_login(lab.people.staff.analyst)
    page = client.get("/samples/new/")
    form = {field.name: field.value() for field in page.context["form"]} | {"name": "Twice"}
    form |= re.findall(r'name="(once|csrfmiddlewaretoken)" value="(\w+)"', page.text)
    cookies = {name: cookie.value for name, cookie in client.cookies.items()}
    send = partial(
        server.request, "POST", "/samples/new/", data=form, cookies=cookies, allow_redirects=False
    )
    with ThreadPoolExecutor() as pool, holding_back() as hold:
        hold("samples_sample")
        sent = [pool.submit(send) for _ in range(2)]
        eventually(lambda: one("SELECT count(*) FROM pg_locks WHERE NOT granted") == 2)
    place = Sample.objects.get(name="Twice").get_absolute_url()
    assert [each.result().headers["Location"] for each in sent] == [place, place]


ON_A_SMALL_DISK = """
mount -t tmpfs -o size=200m tmpfs "$QLIMS_HOME" && cp -a "$0"/. "$QLIMS_HOME" && exec "$@"
"""


def test_a_full_disk_loses_nothing_and_work_goes_on_once_there_is_room(lab, tmp_path):
    private = ["unshare", "--mount", *(["--map-root-user"] if os.geteuid() else [])]
    trial = ["sh", "-c", '"$@"', "sh", *private, "mount", "-t", "tmpfs", "tmpfs", tmp_path]
    if subprocess.run(trial, capture_output=True).returncode:
        pytest.skip("no tmpfs can be mounted in a private mount namespace here")
    lab.server()
    people, (tube, [upload]) = lab.people, lab.people.tube(1)
    result, fresh = people.submitted(), zip_of([upload])
    # The simulation has stored it, which would leave the upload nothing to write.
    (lab.home.files / files.location(upload.manifest["fid"])).unlink()
    lab.stop()

    prefix = [*private, "sh", "-c", ON_A_SMALL_DISK, lab.home.path]
    with serving(prefix=prefix, QLIMS_HOME=tmp_path) as server:
        post = partial(server.request, "POST", token=people.qa)
        steps = [
            partial(
                post,
                f"/api/v1/preparations/{tube.pk}/upload/",
                data={"method": people.method.pk},
                files={"uploads": ("spectrum.zip", fresh)},
            ),
            partial(post, f"/api/v1/results/{result.pk}/approve/", json=APPROVAL),
        ]

        def register(name):
            body = {"name": name, "notes": os.urandom(2000).hex()}
            return post("/api/v1/samples/", json=body, key=name)

        assert register("Full 0").status_code == 201
        filler = Path(f"/proc/{server.process.pid}/root{tmp_path}/filler")
        with pytest.raises(OSError, match="No space"), filler.open("wb", buffering=0) as file:
            while True:
                file.write(bytes(1 << 20))
        for refused in (step() for step in steps):
            assert (refused.status_code, "disk is full" in refused.text) == (507, True)
        count = next(n for n in range(1, 500) if not (last := register(f"Full {n}")).ok)
        assert (last.status_code, "disk is full" in last.text) == (507, True)

        # PostgreSQL gives up altogether if it is its log that meets the full disk.
        postmaster = filler.with_name("database") / "data" / "postmaster.pid"
        kill(int(postmaster.read_text().split()[0]))
        time.sleep(2 * upkeep.INTERVAL_S)  # Long enough for a start on the full disk.

        filler.unlink()
        eventually(lambda: register(f"Full {count}").ok, pause_s=0.3)
        assert [step().status_code for step in steps] == [200, 200]

        def listed(query):
            return server.request("GET", f"/api/v1/{query}", people.qa).json()["count"]

        assert listed("samples/?q=Full") == count + 1
        assert listed(f"datasets/?preparation={tube.pk}") == 1
        assert listed(f"reports/?q={result.number}") == 1
        verified = post("/api/v1/audit/verifications/", json={}).json()
        assert (verified["faults"], verified["valid"]) == ([], True)
