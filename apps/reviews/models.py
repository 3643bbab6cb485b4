"""Records that QA reviews."""

from collections.abc import Sequence
from typing import Any, ClassVar

from django.db import models

from apps.core.models import Record
from qlims.blocks import Badge, Tone


class State(models.TextChoices):
    DRAFT = "draft"
    SUBMITTED = "submitted"
    RETURNED = "returned"
    APPROVED = "approved"
    SUPERSEDED = "superseded"
    WITHDRAWN = "withdrawn"


_TONES: dict[str, Tone] = {
    State.SUBMITTED: "warning",
    State.RETURNED: "bad",
    State.APPROVED: "good",
    State.WITHDRAWN: "bad",
}


class Reviewed(Record):
    """A record that counts only once QA has approved it. A correction is a new revision."""

    is_work = True
    # Whether withdrawing or superseding it leaves what already rests on it in good standing.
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

    @property
    def is_open(self) -> bool:
        """Whether its author may still work on it."""
        return self.state in (State.DRAFT, State.RETURNED)

    @property
    def state_badge(self) -> Badge:
        return Badge(State(self.state).label, _TONES.get(self.state, "plain"))

    def inputs(self) -> list[Record]:
        return [record for record in super().inputs() if record != self.supersedes]

    def edit_refusal(self) -> str | None:
        if self.is_open:
            return super().edit_refusal()
        if self.state == State.SUBMITTED:
            return f"{self.number} is with QA. Recall it, or have it returned, to change it."
        return f"{self.number} is {self.state}, so its content is fixed. Correct it by a revision."

    def obstacles(self) -> Sequence[str]:
        """What forbids submitting or approving it, each with what to do."""
        return ()

    def departures(self) -> Sequence[str]:
        """What a person did by hand that a reviewer must see: manual phase, excluded points."""
        return ()

    def on_submit(self, actor: Any) -> None:
        """Runs in the transaction that submits it."""
