"""What the trail tells of a record: who worked on it, what they changed, and how it stood."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache
from typing import Any

from django.utils.text import capfirst

from apps.audit import wording
from apps.audit.models import Action, Event
from apps.audit.wording import Difference
from apps.core.guards import column
from apps.core.models import Record, is_record, part_models
from qlims.blocks import Facts, Section, Table


@dataclass
class Edit:
    """One person's change of one record's content, for one reason. `event` is its first."""

    event: Event
    differences: list[Difference] = field(default_factory=list)


@cache
def _content_tables(model: type[Record]) -> dict[str, frozenset[str]]:
    """The tables that hold a type's content, each with the columns that are none."""
    parts = (part for part in part_models(model).values() if part.is_content)
    unsigned = frozenset(column(model, name) for name in model.unsigned_fields())
    return {model._meta.db_table: unsigned} | {part._meta.db_table: frozenset() for part in parts}


def _events(records: Sequence[Record]) -> Iterator[tuple[Event, set[str]]]:
    """The events on the records' rows and content parts, with the content that each touched."""
    tables = {record.number: _content_tables(type(record)) for record in records}
    for event in Event.objects.filter(record__in=tables).order_by("id"):
        unsigned = tables[event.record].get(event.subject)
        if unsigned is not None:
            yield event, set(event.old or event.new) - unsigned


def authors(records: Sequence[Record]) -> dict[int, str]:
    """Who made or changed the content of any of them: one such record's number, by account."""
    return {
        event.actor_id: event.record
        for event, touched in _events(records)
        if touched and event.actor_id
    }


def edits(records: Sequence[Record]) -> list[Edit]:
    """The changes to the records' content since they were made, the oldest first."""
    current: dict[str, Edit] = {}
    rows: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    found = []
    for event, touched in _events(records):
        siblings = rows[event.record, event.subject]
        place = siblings.setdefault(event.row_key, len(siblings) + 1)
        is_own_row = is_record(wording.models_by_table()[event.subject])
        if is_own_row and event.action == Action.INSERT:
            current[event.record] = Edit(event)
            continue
        edit = current.get(event.record)
        new_version = is_own_row and "version" in event.old
        if edit is None or new_version or _step(edit.event) != _step(event):
            edit = current[event.record] = Edit(event)
            found.append(edit)
        kind = "" if is_own_row else _part_name(event, place if len(siblings) > 1 else None)
        edit.differences += [
            replace(difference, label=kind + difference.label)
            for difference in wording.differences(event)
            if difference.column in touched
        ]
    return [edit for edit in found if edit.differences]


def _part_name(event: Event, place: int | None) -> str:
    """As in "Signal 2 added: ", to go before a label."""
    deed = "" if event.action == Action.UPDATE else event.get_action_display().lower()
    words = (wording.table_name(event.subject), place, deed)
    return " ".join(str(word) for word in words if word) + ": "


def _step(event: Event) -> tuple[int, int | None, str]:
    return event.transaction, event.actor_id, event.reason


def as_it_stood(record: Record, moment: datetime) -> dict[str, list[dict[str, Any]]]:
    """The record's row and its parts at that moment, by table; empty before it was made."""
    tables = [type(record), *part_models(type(record)).values()]
    events = Event.objects.filter(
        record=record.number, at__lte=moment, subject__in=[t._meta.db_table for t in tables]
    )
    rows: dict[str, dict[int, dict[str, Any]]] = defaultdict(dict)
    for event in events.order_by("id"):
        table, key = rows[event.subject], int(event.row_key)
        if event.action == Action.DELETE:
            table.pop(key, None)
        else:
            table.setdefault(key, {}).update(event.new)
    return {name: [table[key] for key in sorted(table)] for name, table in rows.items() if table}


def former_sections(record: Record, moment: datetime, people: wording.People) -> list[Section]:
    """`as_it_stood`, for a page."""
    sections: list[Section] = []
    for table, rows in as_it_stood(record, moment).items():
        values = [{d.label: d.new for d in wording.compare(table, {}, row, people)} for row in rows]
        model = wording.models_by_table()[table]
        if model is type(record):
            sections.insert(0, Section(wording.table_name(table), [Facts([*values[0].items()])]))
        else:
            headings = list(dict.fromkeys(label for row in values for label in row))
            cells = [[row.get(label, "") for label in headings] for row in values]
            title = str(capfirst(model._meta.verbose_name_plural))
            sections.append(Section(title, [Table(headings, cells)]))
    return sections
