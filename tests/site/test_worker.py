import os
import signal

from django.db import connection

from apps.core.jobs.services import start_job
from apps.core.jobs.tasks import MAX_ATTEMPTS
from apps.measurements.tasks import ReplayAll
from qlims.site import upkeep
from qlims.site.home import Home
from qlims.site.postgres import EmbeddedServer
from tests.site.processes import eventually, python
from tests.site.queue import add_worker, hand_to, status_of


def test_a_worker_takes_over_from_dead_workers_only_and_restarts_a_killed_database(jobs, auditor):
    def add_job(name):
        return start_job(auditor, ReplayAll, name, apart_from_the_others=name)

    orphan, in_hand, deadly = map(add_job, ("orphan", "in hand", "deadly"))
    dead, alive = add_worker(silent_s=600), add_worker(silent_s=-600)
    for worker, job in ((dead, orphan), (alive, in_hand), (dead, deadly)):
        hand_to(worker, job)
    deadly.steps.update(attempts=MAX_ATTEMPTS)
    server = EmbeddedServer(Home.current())
    with python("-m", "qlims", "worker") as process:
        eventually(lambda: (status_of(orphan), status_of(deadly)) == ("done", "failed"))
        assert "Its worker was lost 5 times" in deadly.error
        assert in_hand.steps.get().attempts == 0

        connection.close()
        os.kill(killed := server.pid(), signal.SIGKILL)
        eventually(lambda: server.pid() not in (None, killed))
        after = add_job("after")
        eventually(lambda: status_of(after) == "done")
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0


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
