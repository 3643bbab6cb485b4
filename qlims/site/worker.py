"""The worker, which runs queued jobs, and the child process in which `qlims serve` keeps one."""

import asyncio
import logging
import os
import subprocess
import sys
import threading
import time
from typing import TYPE_CHECKING

from qlims.site.stopping import GLANCE_S, Stop

if TYPE_CHECKING:
    from procrastinate import App

HEARTBEAT_S = 5
STALLED_AFTER_S = 30
SWEEP_INTERVAL_S = 10
MAX_ATTEMPTS = 5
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
    async with app.open_async():
        worker = asyncio.create_task(
            app.run_worker_async(
                install_signal_handlers=False,
                update_heartbeat_interval=HEARTBEAT_S,
                stalled_worker_timeout=STALLED_AFTER_S,
            )
        )
        try:
            next_sweep = 0.0
            while not (stop.requested or worker.done()):
                if time.monotonic() >= next_sweep:
                    await sweep_stalled_jobs(app)
                    next_sweep = time.monotonic() + SWEEP_INTERVAL_S
                await asyncio.wait([worker], timeout=GLANCE_S)
        finally:
            # Cancelling lets the job in hand finish.
            worker.cancel()
            await asyncio.wait([worker])
        if not worker.cancelled():
            worker.result()


async def sweep_stalled_jobs(app: "App") -> None:
    """Queue again the jobs of dead workers. One that keeps killing its worker is failed."""
    from procrastinate.exceptions import UniqueViolation
    from procrastinate.jobs import Status

    jobs = app.job_manager
    for job in await jobs.get_stalled_jobs(seconds_since_heartbeat=STALLED_AFTER_S):
        if job.attempts + 1 >= MAX_ATTEMPTS:
            log.error(
                "Job %s (%s) lost its worker too often, and has failed.", job.id, job.task_name
            )
            await jobs.finish_job(job, Status.FAILED, delete_job=False)
            continue
        try:
            await jobs.retry_job(job)
        except UniqueViolation:
            # The same work is already waiting, under this job's queueing lock.
            await jobs.finish_job(job, Status.ABORTED, delete_job=False)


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
