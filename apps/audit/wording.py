"""An event's columns and values as people read them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any

from django.apps import apps
from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.text import capfirst

from apps.accounts.models import User
from apps.audit.models import Action, Event
from apps.audit.triggers import MASK, is_audited
from apps.core import display, registry
from apps.core.fields import AttachmentField
from apps.core.files import DIGEST
from apps.core.models import Part, is_record
from apps.core.numbers import parse_number
from qlims.blocks import Cell, Link

# Names by the key of their account.
People = Mapping[int, str]
NOBODY: People = {}

MAX_LISTED = 8
SOURCES = {"page": "Page", "api": "API"}
# The event itself tells who and when.
_BOOKKEEPING = ("id", "version", "created_at", "created_by")


@dataclass(frozen=True)
class Difference:
    """One value of an event. A `technical` one, a digest or nested data, is only hinted at."""

    label: str
    old: Cell
    new: Cell
    column: str
    technical: bool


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
    name = str(field.verbose_name if field else column.replace("_", " "))
    # A symbol keeps its case: u is not U.
    return name if len(name) == 1 else str(capfirst(name))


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
    fields, given = fields_by_column(table), {**old, **new}
    for column in dict.fromkeys([*fields, *given]):
        values = old.get(column), new.get(column)
        if column not in given or column in _unlisted(table):
            continue
        if not (old and new) and all(v is False or v in (None, "", [], {}) for v in values):
            continue
        label = column_label(table, column)
        if all(map(_is_settings, values)) and any(values):
            was, becomes = (value or {} for value in values)
            for key in {**was, **becomes}:
                pair = was.get(key), becomes.get(key)
                if pair[0] != pair[1]:
                    yield _difference(
                        f"{label}, {key.replace('_', ' ')}", column, None, pair, people
                    )
        else:
            yield _difference(label, column, fields.get(column), values, people)


@cache
def _unlisted(table: str) -> set[str]:
    model = models_by_table().get(table)
    if model is None:
        return set()
    names = [*_BOOKKEEPING, *getattr(model, "unlisted_fields", ())]
    names += [model.owner_field] if issubclass(model, Part) else []
    return {column for column, field in fields_by_column(table).items() if field.name in names}


def _is_nested(value: Any) -> bool:
    if isinstance(value, list):
        return len(value) > MAX_LISTED or any(isinstance(item, dict | list) for item in value)
    return isinstance(value, dict)


def _is_settings(value: Any) -> bool:
    """Whether it is JSON that reads well key by key."""
    return value is None or (isinstance(value, dict) and not any(map(_is_nested, value.values())))


def _difference(
    label: str, column: str, field: Any, values: tuple[Any, Any], people: People
) -> Difference:
    was, becomes = (_shown(field, value, people) for value in values)
    technical = any(_is_nested(value) or DIGEST.fullmatch(str(value)) for value in values)
    return Difference(label, was, becomes, column, technical)


def _shown(field: Any, value: Any, people: People) -> Cell:
    """A value from the trail's JSON. `field` is None for what is not, or no longer, a column."""
    if field is None or value in (None, "", MASK) or isinstance(value, dict | list):
        return _plain(value)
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
    return _plain(dict(field.flatchoices).get(value, value))


def _plain(value: Any) -> str:
    if _is_nested(value):
        return f"({len(value)} {'entry' if len(value) == 1 else 'entries'})"
    if isinstance(value, list):
        return ", ".join(map(_plain, value))
    # What was typed keeps its digits; what was computed has more than anyone reads.
    if isinstance(value, float) and float(f"{value:.10g}") != value:
        return f"{value:.6g}"
    text = display.cell_text(display.cell(value))
    return text[:12] + "…" if DIGEST.fullmatch(text) else text
