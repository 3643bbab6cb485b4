"""The job queue, as other processes would leave it or work it off."""

import json

from django.db import connection

from apps.core.jobs.tasks import run_step


def one(sql, *parameters):
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        row = cursor.fetchone()
    return row and row[0]


def add_worker(silent_s):
    return one(
        "INSERT INTO procrastinate_workers (last_heartbeat) "
        "VALUES (now() - make_interval(secs => %s)) RETURNING id",
        silent_s,
    )


def hand_to(worker, job):
    """Leave the job's only step in that worker's hands."""
    one(
        "UPDATE procrastinate_jobs SET status = 'doing', worker_id = %s "
        "WHERE (args ->> 'step')::bigint = %s RETURNING id",
        worker,
        job.steps.get().pk,
    )


def take_step():
    """The key of the step that a worker would take next, which leaves the queue."""
    taken = one(
        "DELETE FROM procrastinate_jobs WHERE id = (SELECT id FROM procrastinate_jobs "
        "ORDER BY priority DESC, id LIMIT 1) RETURNING args"
    )
    return taken and json.loads(taken)["step"]


def work_off():
    """Do in this process what a worker would, and count the steps."""
    count = 0
    while step := take_step():
        run_step(step)
        count += 1
    return count


def status_of(job):
    job.refresh_from_db()
    return job.status
