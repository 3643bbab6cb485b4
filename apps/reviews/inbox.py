"""What waits for QA, and signing several records in one go."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet, Value

from apps.accounts.credentials import Confirmation
from apps.core.access import Actor
from apps.core.numbers import find_records, record_models
from apps.reviews.models import Decision, Meaning, Reviewed, State
from apps.reviews.workflow import approve
from qlims.errors import InputError


def reviewed_models() -> list[type[Reviewed]]:
    return [model for model in record_models().values() if issubclass(model, Reviewed)]


def waiting() -> QuerySet[Any, Any]:
    """The prefix, key and time of making of every submitted record, the oldest first."""
    first, *others = (
        model._default_manager.filter(state=State.SUBMITTED)
        .order_by()
        .values_list(Value(model.prefix), "id", "created_at")
        for model in reviewed_models()
    )
    return first.union(*others, all=True).order_by("created_at", "id")


def submissions(rows: Sequence[tuple[str, int, Any]]) -> list[tuple[Any, Decision | None]]:
    """The records of those rows of `waiting`, each with the step that submitted it."""
    records = find_records(record_models()[prefix].number_of(key) for prefix, key, _ in rows)
    steps = Decision.objects.filter(record__in=records, meaning=Meaning.SUBMITTED).defer("digests")
    latest = {step.record: step for step in steps}
    return [(record, latest.get(number)) for number, record in records.items()]


@dataclass(frozen=True)
class Outcome:
    record: str
    approved: bool
    message: str = ""


def approve_each(
    actor: Actor, *, items: Sequence[Mapping[str, Any]], confirmation: Confirmation, comment: str
) -> list[Outcome]:
    """Approve each record with its own signature. One that is refused does not hold the others.

    An item has `record`, `content_hash` and `justification`.
    """
    order = list(record_models().values())
    outcomes = []
    # Sources first, so that each is signed with the justification that was written for it.
    for item in sorted(items, key=lambda i: (order.index(type(i["record"])), i["record"].pk)):
        number = item["record"].number
        try:
            approve(actor, confirmation=confirmation, comment=comment, **item)
        except (InputError, ValidationError) as error:
            message = " ".join(getattr(error, "messages", [str(error)]))
            signed = Decision.objects.filter(
                record=number, meaning=Meaning.APPROVED, signer=actor, at__gte=confirmation.at
            ).exists()
            outcomes.append(Outcome(number, signed, "" if signed else message))
        else:
            outcomes.append(Outcome(number, True))
    return outcomes
