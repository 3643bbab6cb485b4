"""A job, and the steps that are left of it."""

from functools import cached_property
from typing import TYPE_CHECKING

from django.db import models

from apps.core.models import Record

if TYPE_CHECKING:
    from apps.core.jobs.services import Progress


class Status(models.TextChoices):
    UNFINISHED = "unfinished", "Under way"
    DONE = "done", "Done"
    FAILED = "failed", "Failed"
    CANCELLED = "cancelled", "Cancelled"


class Job(Record):
    """Work that is done in the name of `created_by`. `subject` is a record's number, or empty."""

    prefix = "JOB"
    unlisted_fields = ("task", "arguments", "outcome", "leads_to")

    task = models.CharField(max_length=40, editable=False)
    name = models.CharField(max_length=200, editable=False)
    subject = models.CharField(max_length=24, blank=True, editable=False, db_index=True)
    arguments = models.JSONField(default=dict, editable=False)
    status = models.CharField(
        max_length=12, choices=Status, default=Status.UNFINISHED, editable=False
    )
    finished_at = models.DateTimeField("finished", null=True, editable=False)
    outcome = models.JSONField(default=dict, editable=False)
    leads_to = models.CharField(max_length=200, blank=True, editable=False)
    error = models.TextField(blank=True, editable=False)

    @property
    def is_unfinished(self) -> bool:
        return self.status == Status.UNFINISHED

    @cached_property
    def progress(self) -> "Progress | None":
        from apps.core.jobs.services import progress_of

        return progress_of(self) if self.is_unfinished else None


class Step(models.Model):
    """What one worker does at a time. The last, which has no `item`, is added once all are over.

    These rows say what is left to do; the queue only tells the workers about them.
    """

    audited = False

    id: int
    job = models.ForeignKey(Job, models.PROTECT, related_name="steps")
    label = models.CharField(max_length=250, blank=True)
    item = models.JSONField(null=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    is_over = models.BooleanField(default=False)
    found = models.JSONField(null=True)
    error = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.label
