"""Records that QA reviews, and the steps of their review."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self, cast

from django.conf import settings
from django.db import models
from django.utils import timezone

from apps.core.content import canonical
from apps.core.models import Record
from qlims.blocks import Badge, Tone

STATEMENT_FORMAT = 1


class State(models.TextChoices):
    DRAFT = "draft"
    SUBMITTED = "submitted"
    RETURNED = "returned"
    APPROVED = "approved"
    SUPERSEDED = "superseded"
    WITHDRAWN = "withdrawn"
    DISCARDED = "discarded"


# The states of a record that new work must not take up.
RETIRED = (State.SUPERSEDED, State.WITHDRAWN, State.DISCARDED)

_TONES: dict[str, Tone] = {
    State.SUBMITTED: "warning",
    State.RETURNED: "bad",
    State.APPROVED: "good",
    State.WITHDRAWN: "bad",
}


class Reviewed(Record):
    """A record that counts only once QA has approved it. A correction is a new revision."""

    is_work = True
    # Whether superseding it leaves what already rests on it in good standing.
    outlives_replacement: ClassVar[bool] = False

    state = models.CharField(
        max_length=12, choices=State, default=State.DRAFT, editable=False, db_index=True
    )
    revision = models.PositiveSmallIntegerField(default=1, editable=False)
    supersedes = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, editable=False, related_name="revisions"
    )

    class Meta:
        abstract = True

    @classmethod
    def unsigned_fields(cls) -> tuple[str, ...]:
        return (*super().unsigned_fields(), "state")

    @classmethod
    def usable(cls) -> models.Q:
        return ~models.Q(state=State.DISCARDED)

    def use_refusal(self) -> str | None:
        if self.state == State.DISCARDED:
            return f"{self.number} was discarded, so nothing may rest on it. Use another."
        return None

    @property
    def is_open(self) -> bool:
        """Whether its author may still work on it."""
        return self.state in (State.DRAFT, State.RETURNED)

    @property
    def state_badge(self) -> Badge:
        return Badge(State(self.state).label, _TONES.get(self.state, "plain"))

    @property
    def later_revision(self) -> Self | None:
        return type(self)._default_manager.filter(self.usable(), supersedes=self).first()

    @property
    def earlier_revision(self) -> Self | None:
        return cast("Self | None", self.supersedes)

    def inputs(self) -> list[Record]:
        return [record for record in super().inputs() if record != self.supersedes]

    def edit_refusal(self) -> str | None:
        if self.is_open:
            return super().edit_refusal()
        if self.state == State.SUBMITTED:
            return f"{self.number} is with QA. Recall it, or have it returned, to change it."
        if self.state == State.DISCARDED:
            return f"{self.number} was discarded, and stays as it was."
        return f"{self.number} is {self.state}, so its content is fixed. Correct it by a revision."

    def obstacles(self) -> Sequence[str]:
        """What forbids submitting or approving it, each with what to do."""
        return ()

    def discard_obstacles(self) -> Sequence[str]:
        """Why it must go to QA, and cannot be discarded as a draft."""
        return ()

    def departures(self) -> Sequence[str]:
        """What a person did by hand that a reviewer must see: manual phase, excluded points."""
        return ()

    def on_submit(self, actor: Any) -> None:
        """Runs in the transaction that submits it."""


class Meaning(models.TextChoices):
    SUBMITTED = "submitted"
    RECALLED = "recalled"
    RETURNED = "returned"
    APPROVED = "approved"
    SUPERSEDED = "superseded"
    WITHDRAWN = "withdrawn"
    DISCARDED = "discarded"


SIGNED = (Meaning.APPROVED, Meaning.WITHDRAWN)


class Decision(models.Model):
    """One step of a record's review, with the person and the content as they then were.

    `digests` are those of the record and all that it rests on. `along_with` is the record whose
    own step brought this one about. An approval or a withdrawal carries the installation's
    signature on its `statement`.
    """

    append_only = True
    record_field = "record"
    # The history leaves these to the signature's own page.
    unlisted_fields = (
        *("format", "record", "revision", "signer", "username", "at"),
        *("digests", "content_hash", "signature"),
    )

    id: int
    format = models.PositiveSmallIntegerField(default=STATEMENT_FORMAT)
    record = models.CharField(max_length=24, db_index=True)
    revision = models.PositiveSmallIntegerField()
    meaning = models.CharField(max_length=12, choices=Meaning)
    signer = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    username = models.TextField()
    name = models.TextField()
    role = models.TextField()
    means = models.TextField("credentials given", blank=True)
    at = models.DateTimeField(default=timezone.now)
    comment = models.TextField(blank=True)
    justification = models.TextField(blank=True)
    along_with = models.CharField(max_length=24, blank=True)
    digests = models.JSONField()
    content_hash = models.CharField(max_length=64)
    signature = models.BinaryField(null=True)

    class Meta:
        verbose_name = "review step"
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["record", "meaning"],
                condition=models.Q(meaning__in=SIGNED),
                name="decision_signed_once",
            ),
            models.CheckConstraint(
                condition=~models.Q(meaning__in=SIGNED) | models.Q(signature__isnull=False),
                name="decision_has_signature",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.record} {self.meaning} by {self.name}"

    @property
    def state(self) -> State:
        """The state in which it leaves the record."""
        return State.DRAFT if self.meaning == Meaning.RECALLED else State(self.meaning)

    def statement(self) -> bytes:
        """What is signed, as canonical JSON."""
        names = (
            *("format", "record", "revision", "meaning", "signer_id", "username", "name", "role"),
            *("means", "at", "comment", "justification", "along_with", "digests", "content_hash"),
        )
        stated = {name: getattr(self, name) for name in names}
        return canonical({"kind": "qlims-decision", **stated}).encode()
