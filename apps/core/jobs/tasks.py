"""How a worker carries out a step."""

import logging
from contextlib import nullcontext

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import InterfaceError, OperationalError
from django.db.models import F
from procrastinate.contrib.django import app

from apps.core.access import require
from apps.core.context import coming_from, writing
from apps.core.jobs.kinds import Outcome, Task, tasks
from apps.core.jobs.models import Status, Step
from apps.core.jobs.queue import RUN_STEP
from apps.core.jobs.services import advance, end_job
from apps.core.services import lock
from qlims.errors import InputError

MAX_ATTEMPTS = 5
_OUTAGES = (OperationalError, InterfaceError, OSError)

log = logging.getLogger(__name__)


@app.task(name=RUN_STEP)
def run_step(step: int) -> None:
    """Safe to repeat. After an outage the step is left as it was, and so is queued again."""
    waiting = Step.objects.filter(pk=step, is_over=False)
    if not waiting.filter(job__status=Status.UNFINISHED).update(attempts=F("attempts") + 1):
        return
    row = waiting.select_related("job__created_by").first()
    if row is None:
        return
    with coming_from("job"):
        try:
            _carry_out(row, tasks[row.job.task])
        except Exception as error:
            if isinstance(error, _OUTAGES) and row.attempts < MAX_ATTEMPTS:
                log.warning("%s was interrupted, and will go on: %s", row.job.number, error)
            else:
                _conclude(row, error=_explain(error, row))


def _carry_out(step: Step, task: Task) -> None:
    job, actor = step.job, step.job.created_by
    assert actor
    require(actor, task.permission)
    if step.attempts > MAX_ATTEMPTS:
        raise InputError(
            f"Its worker was lost {MAX_ATTEMPTS} times, perhaps for want of memory. "
            "Tell an administrator."
        )
    with writing(actor) if task.writes else nullcontext():
        if task.writes and not _claim(step):
            return
        if step.item is not None:
            _conclude(step, task.step(actor, job, step.item))
        # The lock keeps a job that was cancelled from taking effect after all.
        elif not task.writes or lock(job).is_unfinished:
            found = job.steps.filter(item__isnull=False).values_list("found", flat=True)
            _conclude(step, task.finish(actor, job, list(found)))


def _claim(step: Step) -> bool:
    """Hold the step until the transaction ends, unless another worker has seen to it."""
    return Step.objects.select_for_update().filter(pk=step.pk, is_over=False).exists()


def _conclude(step: Step, found: object = None, error: str = "") -> None:
    with writing(step.job.created_by):
        if not _claim(step):
            return
        job = lock(step.job)
        if not isinstance(found, Outcome):
            step.is_over, step.found, step.error = True, found, error
            step.save(update_fields=["is_over", "found", "error"])
            advance(job)
        elif job.is_unfinished:
            job.outcome, job.leads_to = found.values, found.leads_to
            end_job(job, Status.DONE)


def _explain(error: Exception, step: Step) -> str:
    if isinstance(error, ValidationError):
        return " ".join(error.messages)
    if isinstance(error, InputError | PermissionDenied):
        return str(error)
    log.error("%s has failed.", step.job.number, exc_info=error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}. Tell an administrator."
    return f"A fault on the server stopped it. The worker's log has it under {step.job.number}."
