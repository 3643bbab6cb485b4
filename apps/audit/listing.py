"""Events for a page, an export or the API."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery

from apps.accounts.models import User
from apps.audit import wording
from apps.audit.models import Action, ChainLink, Event
from apps.core.export import Value
from qlims.blocks import Cell

EXPORTED = {
    "id": "Event",
    "at": "Time (UTC)",
    "actor_name": "Person",
    "actor_id": "Account",
    "source": "Way in",
    "action": "Action",
    "subject": "Table or note",
    "row_key": "Row",
    "record": "Record",
    "reason": "Reason",
    "before": "Old values",
    "after": "New values",
    "transaction": "Transaction",
    "position": "Link",
    "hash": "Hash",
}


@dataclass(frozen=True)
class Line:
    """An event in words."""

    event: Event
    headline: str
    record: Cell
    source: str
    differences: list[wording.Difference]

    @property
    def is_change(self) -> bool:
        return self.event.action == Action.UPDATE


def people() -> dict[int, str]:
    return dict(User.objects.values_list("pk", "name"))


def lines(events: Sequence[Event]) -> list[Line]:
    names = people()
    return [
        Line(
            event,
            wording.headline(event, names),
            wording.number_link(event.record),
            wording.source_name(event),
            wording.differences(event, names),
        )
        for event in events
    ]


def with_links(events: QuerySet[Event]) -> QuerySet[Any, dict[str, Any]]:
    """The EXPORTED columns of each event. One that is still pending has no link."""
    link = ChainLink.objects.filter(event_id=OuterRef("id"))
    linked = {name: Subquery(link.values(name)) for name in ("position", "hash")}
    return events.annotate(**linked).values(*EXPORTED)


def export_rows(events: QuerySet[Event]) -> Iterator[list[Value]]:
    for row in with_links(events).iterator(2000):
        row["at"] = row["at"].isoformat()
        yield [row[name] for name in EXPORTED]


def as_json(row: dict[str, Any]) -> dict[str, Any]:
    """A row of `with_links`, with its values as objects."""
    event = Event(before=row.pop("before"), after=row.pop("after"))
    return row | {"old": event.old, "new": event.new}
