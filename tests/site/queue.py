"""Rows of the job queue, as other processes would leave them."""

from django.db import connection


def one(sql, *parameters):
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        return cursor.fetchone()[0]


def add_worker(silent_s):
    return one(
        "INSERT INTO procrastinate_workers (last_heartbeat) "
        "VALUES (now() - make_interval(secs => %s)) RETURNING id",
        silent_s,
    )


def add_job(worker=None, attempts=0, queueing_lock=None):
    """A harmless job, waiting or in that worker's hands."""
    return one(
        "INSERT INTO procrastinate_jobs "
        "(queue_name, task_name, args, status, worker_id, attempts, queueing_lock) VALUES "
        "('default', 'procrastinate.builtin_tasks.remove_old_jobs', %s, %s, %s, %s, %s) "
        "RETURNING id",
        '{"max_hours": 1000}',
        "doing" if worker else "todo",
        worker,
        attempts,
        queueing_lock,
    )


def job_status(job):
    return one("SELECT status FROM procrastinate_jobs WHERE id = %s", job)
