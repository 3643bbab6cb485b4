import os
import signal

from django.db import connection

from qlims.site import upkeep
from qlims.site.home import Home
from qlims.site.postgres import EmbeddedServer
from qlims.site.worker import MAX_ATTEMPTS
from tests.site.processes import eventually, python, read_until
from tests.site.queue import add_job, add_worker, job_status


def test_a_worker_takes_over_from_dead_workers_only(jobs):
    dead, alive = add_worker(silent_s=600), add_worker(silent_s=-600)
    expected = {
        add_job(dead): "succeeded",
        add_job(alive): "doing",
        add_job(dead, attempts=MAX_ATTEMPTS): "failed",
    }
    with python("-m", "qlims", "worker") as process:
        eventually(lambda: {job: job_status(job) for job in expected} == expected)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0


def test_a_worker_restarts_a_killed_database_and_goes_on(jobs):
    server = EmbeddedServer(Home.current())
    with python("-m", "qlims", "worker") as process:
        read_until(process, "running")
        before = add_job()
        eventually(lambda: job_status(before) == "succeeded")
        connection.close()
        os.kill(killed := server.pid(), signal.SIGKILL)
        eventually(lambda: server.pid() not in (None, killed))
        after = add_job()
        eventually(lambda: job_status(after) == "succeeded")


def test_the_chain_is_linked_again_after_a_failure_and_once_at_the_end(db, monkeypatch, caplog):
    calls = []

    def link_pending():
        calls.append(None)
        if len(calls) <= 2:
            raise ConnectionError

    monkeypatch.setattr("apps.audit.chain.link_pending", link_pending)
    monkeypatch.setattr(upkeep, "INTERVAL_S", 0.01)
    with upkeep.upkeep(Home.current()):
        eventually(lambda: len(calls) > 2)
    assert caplog.text.count("could not be extended") == 1

    calls[:] = [None] * 10
    monkeypatch.setattr(upkeep, "INTERVAL_S", 600)
    with upkeep.upkeep(Home.current()):
        pass
    assert len(calls) == 11
