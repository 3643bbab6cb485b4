"""The trail's events, and the chain that links them."""

import json
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone


class Action(models.TextChoices):
    INSERT = "insert", "Added"
    UPDATE = "update", "Changed"
    DELETE = "delete", "Removed"
    NOTE = "note", "Noted"


class Event(models.Model):
    """One change of one row, or a note of something that changed none. The database writes it.

    `subject` is the row's table, or what a note says. `before` and `after` are JSON by column:
    the whole row when it is added or removed, and else the columns that changed. They are kept
    as text, so that the bytes which were hashed are the bytes which are stored.
    """

    audited = False
    append_only = True

    id: int
    at = models.DateTimeField()
    transaction = models.BigIntegerField()
    # A constraint would make every writer lock a row of the accounts.
    actor = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.DO_NOTHING,
        null=True,
        db_constraint=False,
        db_index=False,
        related_name="+",
    )
    actor_name = models.TextField()
    source = models.TextField()
    reason = models.TextField()
    action = models.TextField(choices=Action)
    subject = models.TextField()
    row_key = models.TextField()
    record = models.TextField()
    before = models.TextField()
    after = models.TextField()

    class Meta:
        indexes = [
            models.Index(fields=["record", "id"], name="event_by_record"),
            models.Index(fields=["at", "id"], name="event_by_time"),
            models.Index(fields=["actor", "at", "id"], name="event_by_actor"),
            models.Index(fields=["subject", "at", "id"], name="event_by_subject"),
        ]

    def __str__(self) -> str:
        return f"Event {self.pk}"

    @property
    def old(self) -> dict[str, Any]:
        return json.loads(self.before) if self.before else {}

    @property
    def new(self) -> dict[str, Any]:
        """The new values, or the details of a note."""
        return json.loads(self.after) if self.after else {}


class Pending(models.Model):
    """An event that waits for its link."""

    audited = False

    event_id = models.BigIntegerField(primary_key=True)

    def __str__(self) -> str:
        return f"Event {self.event_id}, pending"


class ChainLink(models.Model):
    """An event's place in the chain. Its hash covers the event and the link before."""

    audited = False
    append_only = True

    position = models.BigIntegerField(primary_key=True)
    # No foreign key: the link of an event that was destroyed must stay, to show the gap.
    event_id = models.BigIntegerField(unique=True)
    format = models.PositiveSmallIntegerField()
    hash = models.CharField(max_length=64)

    def __str__(self) -> str:
        return f"Link {self.position}"


class Verification(models.Model):
    """A verification that was started from a page or the API. Its outcome is also on the trail."""

    audited = False

    id: int
    started_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    started_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)
    checkpoint = models.TextField(blank=True)
    counts = models.JSONField(default=dict)
    fault_count = models.PositiveIntegerField(default=0)
    faults = models.JSONField(default=list)
    error = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"Verification {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("verification", args=[self.pk])

    @property
    def valid(self) -> bool | None:
        """None unless it ran to its end."""
        return self.fault_count == 0 if self.finished_at and not self.error else None
