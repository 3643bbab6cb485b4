"""Starting, cancelling and repeating jobs."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.db.models import Count, Q
from django.utils import timezone

from apps.core.access import Actor, require
from apps.core.context import writing
from apps.core.errors import Refusal
from apps.core.jobs.kinds import Task, tasks
from apps.core.jobs.models import Job, Status, Step
from apps.core.jobs.queue import count_workers, enqueue
from apps.core.models import Record
from apps.core.services import lock

MAX_UNFINISHED = 500
NO_WORKER = (
    "No worker is running, so this job waits. Nothing is lost: it goes on as soon as an "
    "administrator starts one, with “qlims worker”."
)


def start_job(
    actor: Actor,
    task: type[Task],
    name: str,
    subject: Record | None = None,
    items: Iterable[tuple[str, Any]] = (),
    **arguments: Any,
) -> Job:
    """Queue a job, or give this person's same one if that is still under way.

    `items` are (label, JSON), one for each step. They must follow from the subject and the
    `arguments`, which are JSON too.
    """
    require(actor, task.permission)
    number = subject.number if subject else ""
    with writing(actor):
        unfinished = Job.objects.filter(created_by=actor.held(), status=Status.UNFINISHED)
        if same := unfinished.filter(task=task.name, subject=number, arguments=arguments).first():
            return same
        if unfinished.count() >= MAX_UNFINISHED:
            raise Refusal(f"You have {MAX_UNFINISHED} jobs under way. Let some of them finish.")
        job = Job.objects.create(
            task=task.name,
            name=name[:200],
            subject=number,
            arguments=arguments,
            created_by=actor,
            simulated=subject.simulated if subject else settings.HOME.is_demo,
        )
        steps = [Step(job=job, label=label[:250], item=item) for label, item in items]
        enqueue(job.task, Step.objects.bulk_create(steps or [Step(job=job)]))
    return job


def end_job(job: Job, status: Status, error: str = "") -> None:
    """For a job that is locked. Unless it is done, its steps stay, for another try."""
    job.status, job.error, job.finished_at = status, error, timezone.now()
    job.save()
    if status == Status.DONE:
        job.steps.all().delete()
    else:
        tasks[job.task].abandon(job)


def cancel_refusal(job: Job, actor: Actor) -> str | None:
    if not job.is_unfinished:
        return f"{job.number} has already ended."
    if actor != job.created_by and not actor.can("administer"):
        return f"Only {job.created_by} or an administrator can cancel it."
    return None


def cancel(actor: Actor, job: Job) -> Job:
    with writing(actor):
        job = lock(job)
        if refusal := cancel_refusal(job, actor):
            raise Refusal(refusal)
        end_job(job, Status.CANCELLED, f"{actor} cancelled it.")
    return job


def retry_refusal(job: Job, actor: Actor) -> str | None:
    if job.status not in (Status.FAILED, Status.CANCELLED):
        return f"{job.number} has not failed."
    if actor != job.created_by:
        return f"It works in the name of {job.created_by}, so nobody else can start it again."
    return None


def retry(actor: Actor, job: Job) -> Job:
    """Go on with the steps that have not succeeded."""
    require(actor, tasks[job.task].permission)
    with writing(actor):
        job = lock(job)
        if refusal := retry_refusal(job, actor):
            raise Refusal(refusal)
        job.status, job.error, job.finished_at = Status.UNFINISHED, "", None
        job.save()
        # A step that is still running holds its row, and waits for the job's.
        left = job.steps.filter(Q(is_over=False) | ~Q(error="")).select_for_update(skip_locked=True)
        steps = list(left)
        job.steps.filter(pk__in=[step.pk for step in steps]).update(
            is_over=False, error="", attempts=0
        )
        enqueue(job.task, steps)
        advance(job)
    return job


def advance(job: Job) -> None:
    """Once all steps of the locked job are over, fail it or add the last."""
    if not job.is_unfinished or job.steps.filter(is_over=False).exists():
        return
    if failed := list(job.steps.exclude(error="")):
        lines = [f"{step.label}: {step.error}" if step.label else step.error for step in failed]
        end_job(job, Status.FAILED, "\n".join(lines))
    else:
        enqueue(job.task, [Step.objects.create(job=job)])


@dataclass(frozen=True)
class Progress:
    """Of an unfinished job. `steps` counts the last one too."""

    steps_over: int
    steps: int
    workers: int
    message: str


def progress_of(job: Job) -> Progress:
    counts = job.steps.aggregate(
        over=Count("pk", filter=Q(is_over=True)),
        items=Count("item"),
        begun=Count("pk", filter=Q(attempts__gt=0)),
    )
    over, items, workers = counts["over"], counts["items"], count_workers()
    if not workers:
        message = NO_WORKER
    elif not counts["begun"]:
        message = "It waits for its turn."
    elif over < items:
        message = f"{over:,} of {items:,} done."
    else:
        message = "Putting it together." if items else "It is running."
    return Progress(over, items + 1, workers, message)
