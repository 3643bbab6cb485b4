"""The steps on procrastinate's queue."""

from collections.abc import Iterable
from functools import partial

from django.db import connection, transaction
from procrastinate.contrib.django.django_connector import DjangoConnector
from procrastinate.jobs import Job as Entry
from procrastinate.manager import JobManager

from apps.core.jobs.kinds import tasks
from apps.core.jobs.models import Status, Step

RUN_STEP = "jobs.run_step"
STALLED_AFTER_S = 30
_REQUEUE_LOCK = int.from_bytes(b"qlimsjob")


def enqueue(task: str, steps: Iterable[Step]) -> None:
    """Part of the transaction around it, so there is never a step without its entry."""
    entry = partial(
        Entry,
        task_name=RUN_STEP,
        queue="default",
        priority=-1 if tasks[task].in_background else 0,
        lock=None,
        queueing_lock=None,
    )
    # Inside a worker, procrastinate's own manager has another connection than Django's.
    if entries := [entry(task_kwargs={"step": step.pk}) for step in steps]:
        JobManager(DjangoConnector()).batch_defer_jobs(entries)


def requeue_lost_steps() -> None:
    """Queue what is left to do but on no queue: after a crash, an outage or a restore."""
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_REQUEUE_LOCK])
        cursor.execute(
            """
            SELECT job.task, step.id FROM jobs_step step JOIN jobs_job job ON job.id = step.job_id
            WHERE NOT step.is_over AND job.status = %s AND NOT EXISTS (
                SELECT FROM procrastinate_jobs queued
                WHERE queued.status IN ('todo', 'doing')
                    AND queued.args -> 'step' = to_jsonb(step.id)
            ) ORDER BY step.id
            """,
            [Status.UNFINISHED.value],
        )
        for task, key in cursor.fetchall():
            enqueue(task, [Step(pk=key)])


def count_workers() -> int:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT count(*) FROM procrastinate_workers "
            "WHERE last_heartbeat > now() - make_interval(secs => %s)",
            [STALLED_AFTER_S],
        )
        return int(cursor.fetchone()[0])
