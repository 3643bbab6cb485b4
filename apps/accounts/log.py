"""The sign-in log, and what of it no administrator has looked at yet."""

from contextvars import ContextVar

from django.db.models import BigIntegerField, QuerySet, Subquery
from django.db.models.functions import Coalesce

from apps.accounts.models import FAILURES, AccessEvent, Event, User
from apps.core.access import require
from apps.core.context import writing

client_address = ContextVar("client_address", default="")


def note(person: User | None, kind: Event, detail: str = "") -> None:
    """Add a line to the log. For use inside `writing`."""
    AccessEvent.objects.create(
        person=person, kind=kind, detail=detail[:500], address=client_address.get()[:45]
    )


def unreviewed_failures() -> QuerySet[AccessEvent]:
    reviews = AccessEvent.objects.filter(kind=Event.REVIEWED).order_by("-pk").values("pk")
    return AccessEvent.objects.filter(
        kind__in=FAILURES, pk__gt=Coalesce(Subquery(reviews[:1]), 0, output_field=BigIntegerField())
    )


def review_failures(actor: User, reason: str) -> None:
    """Put on record that an administrator has looked at the failures so far."""
    require(actor, "administer")
    with writing(actor, reason):
        note(actor, Event.REVIEWED, reason)
