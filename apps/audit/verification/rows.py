"""Every row against what the trail says it should be, and the triggers that keep it so."""

import json
from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any

from django.db import models

from apps.audit import wording
from apps.audit.models import Action
from apps.audit.triggers import MASK, TRIGGER, audited_tables, is_audited, secret_columns
from apps.audit.verification.findings import Findings, stream
from apps.core.guards import column, laboratory_tables, triggers_of
from apps.core.models import Part, Record

# Each row's events in order, then the row as it is stored.
_STORY = """
    SELECT row_key COLLATE "C" AS key, id, action, record, before, after
        FROM audit_event WHERE subject = %s AND action <> 'note'
    UNION ALL
    SELECT stored."{key}"::text, NULL, 'stored', '', '', qlims_json(stored)::text
        FROM "{table}" stored
    ORDER BY key, id
"""
_ENABLED = """
    SELECT relname, tgname FROM pg_trigger JOIN pg_class ON pg_class.oid = tgrelid
    WHERE starts_with(tgname, 'qlims_') AND tgenabled IN ('O', 'A')
"""
_UNSEEN = "behind the trail's back"


def verify_triggers(findings: Findings) -> None:
    enabled = set(stream(_ENABLED))
    for model in laboratory_tables():
        table = model._meta.db_table
        names = [definition.split()[0] for definition in triggers_of(model)]
        for name in [*names, TRIGGER] if is_audited(model) else names:
            if (table, name) not in enabled:
                findings.fault("triggers", table, f"Its trigger {name} is missing or disabled.")


def verify_rows(findings: Findings) -> None:
    for model in audited_tables():
        table = _Table(model)
        sql = _STORY.format(table=table.name, key=column(model, model._meta.pk.name))
        for key, lines in groupby(stream(sql, [table.name]), itemgetter(0)):
            findings.count("rows")
            story = list(lines)
            for message in table.faults(story):
                findings.fault("records", table.subject(key, story), message)


class _Table:
    def __init__(self, model: type[models.Model]) -> None:
        self.model, self.name = model, model._meta.db_table
        self.secrets = dict.fromkeys(secret_columns(model), MASK)
        # A migration fills a new column without an event, with one value for all older rows.
        self.filled: dict[str, Any] = {}

    def faults(self, story: list[Any]) -> Iterator[str]:
        if _is_untouched(story):
            return
        try:
            yield from self._replay(story)
        except (ValueError, TypeError, AttributeError):
            yield "One of its events was altered, and can no longer be read."

    def _replay(self, story: list[Any]) -> Iterator[str]:
        told: dict[str, Any] | None = None
        for _, event_id, action, _, before, after in story:
            if action == Action.INSERT:
                if told is not None:
                    yield f"It was deleted {_UNSEEN}, before event {event_id}."
                told = json.loads(after)
            elif told is None:
                yield f"It was added {_UNSEEN}."
                return
            elif action == "stored":
                yield from self._differences(told, json.loads(after) | self.secrets, "")
                return
            else:
                yield from self._differences(told, json.loads(before), f" before event {event_id}")
                told = None if action == Action.DELETE else told | json.loads(after)
        if told is not None:
            yield f"It was deleted {_UNSEEN}."

    def _differences(self, told: dict[str, Any], found: dict[str, Any], when: str) -> Iterator[str]:
        for name, value in found.items():
            expected = told[name] if name in told else self.filled.setdefault(name, value)
            if value != expected:
                label = wording.column_label(self.name, name)
                was, now = (_brief(each) for each in (expected, value))
                yield f"{label} was changed {_UNSEEN}{when}, from {was} to {now}."

    def subject(self, key: str, story: Iterable[Any]) -> str:
        if issubclass(self.model, Record):
            return self.model.number_of(int(key))
        name = f"{wording.table_name(self.name)} {key}"
        _, _, action, record, _, after = next(iter(story))
        if action == "stored" and issubclass(self.model, Part):
            owner = json.loads(after)[column(self.model, self.model.owner_field)]
            record = self.model.owner_model().number_of(owner)
        return f"{name} ({record})" if record else name


def _is_untouched(story: list[Any]) -> bool:
    """Whether the row is stored as it was added, as most are. It takes no parsing."""
    first, last = story[0], story[-1]
    return len(story) == 2 and (first[2], last[2], first[5]) == ("insert", "stored", last[5])


def _brief(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 60 else text[:60] + "…"
