"""An event's columns and values as people read them."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any

from django.apps import apps
from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.text import Truncator, capfirst

from apps.accounts.models import User
from apps.audit.models import Action, Event
from apps.audit.triggers import MASK, is_audited
from apps.core import display, registry
from apps.core.fields import AttachmentField
from apps.core.models import Part, is_record
from apps.core.numbers import parse_number
from qlims.blocks import Cell, Link

# Names by the key of their account.
People = Mapping[int, str]
NOBODY: People = {}

MAX_SHOWN = 300
SOURCES = {"page": "Page", "api": "API"}
# The event itself tells who and when.
_BOOKKEEPING = frozenset({"id", "version", "created_at", "created_by_id"})


@dataclass(frozen=True)
class Difference:
    """One value of an event. It is `typed` unless the system works it out."""

    label: str
    old: Cell
    new: Cell
    column: str = ""
    typed: bool = True


@cache
def models_by_table() -> dict[str, type[models.Model]]:
    return {
        model._meta.db_table: model
        for model in apps.get_models()
        if model._meta.app_config.name in settings.LABORATORY_APPS and is_audited(model)
    }


@cache
def fields_by_column(table: str) -> dict[str, Any]:
    model = models_by_table().get(table)
    return {str(field.column): field for field in model._meta.concrete_fields} if model else {}


def table_name(table: str) -> str:
    model = models_by_table().get(table)
    return str(capfirst(model._meta.verbose_name)) if model else table


def column_label(table: str, column: str) -> str:
    field = fields_by_column(table).get(column)
    return str(capfirst(field.verbose_name if field else column.replace("_", " ")))


def headline(event: Event, people: People = NOBODY) -> str:
    """What happened: "Lot changed"."""
    if event.action == Action.NOTE:
        return str(capfirst(event.subject))
    kind = table_name(event.subject)
    if models_by_table().get(event.subject) is User:
        kind = f"Account of {_person(int(event.row_key), people)}"
    return f"{kind} {event.get_action_display().lower()}"


def _person(key: int, people: People) -> str:
    return people.get(key, f"person {key}")


def source_name(event: Event) -> str:
    return SOURCES.get(event.source) or event.source.capitalize()


def number_link(number: str) -> Cell:
    """A link to a record, made without a query."""
    parsed = parse_number(number)
    if parsed is None or parsed[0] not in registry.resources:
        return number
    return Link(number, reverse(registry.resources[parsed[0]].route("detail"), args=[parsed[1]]))


def differences(event: Event, people: People = NOBODY) -> list[Difference]:
    return list(compare(event.subject, event.old, event.new, people))


def compare(
    table: str, old: Mapping[str, Any], new: Mapping[str, Any], people: People
) -> Iterator[Difference]:
    """The values side by side, in the order of the table's fields, without the empty ones."""
    fields, model = fields_by_column(table), models_by_table().get(table)
    hidden = set(_BOOKKEEPING if model else ())
    if model:
        names = list(getattr(model, "unlisted_fields", ()))
        names += [model.owner_field] if issubclass(model, Part) else []
        hidden |= {column for column, field in fields.items() if field.name in names}
    given = {**old, **new}
    for column in dict.fromkeys([*fields, *given]):
        values = old.get(column), new.get(column)
        empty = all(value is False or value in (None, "", [], {}) for value in values)
        if column in given and column not in hidden and not (empty and not (old and new)):
            field = fields.get(column)
            was, becomes = (shown(field, value, people) for value in values)
            typed = field is None or field.editable
            yield Difference(column_label(table, column), was, becomes, column, typed)


def shown(field: Any, value: Any, people: People) -> Cell:
    """A value from the trail's JSON. `field` is None for a column that no longer exists."""
    if value in (None, "", MASK):
        return value or ""
    if isinstance(value, dict | list):
        return Truncator(json.dumps(value, ensure_ascii=False)).chars(MAX_SHOWN)
    if field is None:
        return display.cell(value)
    if is_record(field.related_model):
        return number_link(field.related_model.number_of(value))
    if field.related_model is User:
        return _person(value, people)
    if isinstance(field, AttachmentField) and "/" in value:
        return display.file_link(value)
    if isinstance(field, models.DateTimeField):
        return display.moment(datetime.fromisoformat(value))
    if isinstance(field, models.BinaryField):
        return f"{len(value) // 2 - 1} bytes"
    return display.cell(dict(field.flatchoices).get(value, value))
