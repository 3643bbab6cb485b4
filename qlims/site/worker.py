"""The worker, which runs queued jobs, and the child process in which `qlims serve` keeps one."""

import asyncio
import logging
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import TYPE_CHECKING

from qlims.site.stopping import GLANCE_S, Stop

if TYPE_CHECKING:
    from procrastinate import App

HEARTBEAT_S = 5
SWEEP_INTERVAL_S = 5
RESTART_AFTER_S = 5
GRACE_S = 30

log = logging.getLogger(__name__)


def run_worker(stop: Stop) -> None:
    """Run jobs, one at a time, until asked to stop. An outage of the database is waited out."""
    from procrastinate.contrib.django import app
    from procrastinate.contrib.django.django_connector import DjangoConnector

    while not stop.requested:
        try:
            with app.replace_connector(DjangoConnector().get_worker_connector()):
                asyncio.run(_work(app, stop))
        except Exception as error:
            log.warning("The worker was interrupted, and starts again: %s", error)
            time.sleep(1)


async def _work(app: "App", stop: Stop) -> None:
    from apps.core.jobs.queue import STALLED_AFTER_S

    async with app.open_async():
        worker = asyncio.create_task(
            app.run_worker_async(
                install_signal_handlers=False,
                delete_jobs="always",
                update_heartbeat_interval=HEARTBEAT_S,
                stalled_worker_timeout=STALLED_AFTER_S,
            )
        )
        try:
            next_sweep = 0.0
            while not (stop.requested or worker.done()):
                if time.monotonic() >= next_sweep:
                    await _sweep(app)
                    next_sweep = time.monotonic() + SWEEP_INTERVAL_S
                await asyncio.wait([worker], timeout=GLANCE_S)
        finally:
            # Cancelling lets the job in hand finish.
            worker.cancel()
            await asyncio.wait([worker])
        if not worker.cancelled():
            worker.result()


async def _sweep(app: "App") -> None:
    """Take their steps from dead workers, and queue whatever step is on no queue."""
    from procrastinate.exceptions import ConnectorException
    from procrastinate.jobs import Status

    from apps.core.jobs.queue import STALLED_AFTER_S

    for job in await app.job_manager.get_stalled_jobs(seconds_since_heartbeat=STALLED_AFTER_S):
        # Another worker's sweep may have been quicker.
        with suppress(ConnectorException):
            await app.job_manager.finish_job(job, Status.FAILED, delete_job=True)
    await asyncio.to_thread(_requeue)


def _requeue() -> None:
    from django.db import close_old_connections

    from apps.core.jobs.queue import requeue_lost_steps

    close_old_connections()
    requeue_lost_steps()


def stop_with_parent(stop: Stop) -> None:
    """Stop when standard input closes, as a pipe from the parent does even if that is killed."""

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        stop.requested = True

    threading.Thread(target=watch, name="parent-watch", daemon=True).start()


class ChildWorker:
    """A worker in a process of its own, so that a long job does not slow the pages."""

    def __enter__(self) -> "ChildWorker":
        self._start()
        return self

    def _start(self) -> None:
        self.started = time.monotonic()
        self.process = subprocess.Popen(
            # -P: a folder named qlims or apps in the working directory must not be imported.
            [sys.executable, "-P", "-m", "qlims", "worker", "--child"],
            stdin=subprocess.PIPE,
            start_new_session=True,
        )

    def revive(self) -> None:
        if self.process.poll() is not None and time.monotonic() - self.started > RESTART_AFTER_S:
            log.warning(
                "The worker ended with status %s; starting another.", self.process.returncode
            )
            self.process.communicate()
            self._start()

    def __exit__(self, *error: object) -> None:
        try:
            self.process.communicate(timeout=GRACE_S)
        except subprocess.TimeoutExpired:
            log.warning("A job was still running. It will be repeated at the next start.")
            self.process.kill()
            self.process.wait()
