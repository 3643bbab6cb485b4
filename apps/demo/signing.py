"""Takes simulated records through review."""

from typing import TypeVar

from apps.accounts.credentials import confirm
from apps.core.access import Actor
from apps.reviews import workflow
from apps.reviews.models import Reviewed

R = TypeVar("R", bound=Reviewed)

JUSTIFICATION = "Simulated data: approved to show how a failed check is justified."


def pass_review(
    author: Actor, reviewer: Actor, password: str, record: R, justification: str = JUSTIFICATION
) -> R:
    """Submit the record if need be, and approve it. Only a failed check gets the justification."""
    record.refresh_from_db()
    if record.is_open:
        workflow.submit(author, record)
    confirmation = confirm(reviewer, password)
    return workflow.approve(
        reviewer, record, confirmation=confirmation, justification=justification
    )
