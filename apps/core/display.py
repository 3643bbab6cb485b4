"""Values as people read them."""

import re
from datetime import datetime
from typing import Any

from django.core.exceptions import FieldDoesNotExist
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.text import capfirst

from apps.core.fields import AttachmentField
from apps.core.models import Record
from qlims.blocks import Badge, Cell, Facts, Link, Table


def moment(value: datetime) -> str:
    """A time in the laboratory's zone, which it names."""
    return timezone.localtime(value).strftime("%Y-%m-%d %H:%M %Z")


def link(record: Record, text: str = "") -> Link:
    return Link(text or str(record), record.get_absolute_url())


def file_link(reference: str) -> Link:
    digest, _, name = reference.partition("/")
    return Link(name, reverse("file", args=[digest, name]))


def cell(value: Any) -> Cell:
    if isinstance(value, Link | Badge):
        return value
    if isinstance(value, Record):
        return link(value)
    if isinstance(value, datetime):
        return moment(value)
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else str(value)


def cell_text(value: Cell) -> str:
    return value if isinstance(value, str) else value.text


def _field(model: type[models.Model], name: str) -> Any:
    try:
        return model._meta.get_field(name)
    except FieldDoesNotExist:
        return None


def label(model: type[models.Model], name: str) -> str:
    """The heading for a field or property."""
    text = str(getattr(_field(model, name), "verbose_name", name.replace("_", " ")))
    # u is a standard uncertainty, and U an expanded one.
    return text if re.match(r"u\b", text) else str(capfirst(text))


def field_cell(row: models.Model, name: str) -> Cell:
    """A field or property of a record or part."""
    field, value = _field(type(row), name), getattr(row, name)
    if isinstance(field, AttachmentField) and value:
        return file_link(value)
    if getattr(field, "choices", None) and value not in (None, ""):
        return str(getattr(row, f"get_{name}_display")())
    return cell(value)


def facts(row: models.Model, *names: str | tuple[str, Any]) -> Facts:
    """The named fields, and any (label, value) among them, without those that are empty."""
    rows = [
        (label(type(row), name), field_cell(row, name))
        if isinstance(name, str)
        else (name[0], cell(name[1]))
        for name in names
    ]
    return Facts([(heading, value) for heading, value in rows if value != ""])


def table(rows: models.QuerySet[Any], *names: str) -> Table:
    """The named fields of each row; numbers align right."""
    model = rows.model
    numeric = models.FloatField | models.IntegerField | models.DecimalField
    return Table(
        [label(model, name) for name in names],
        [[field_cell(row, name) for name in names] for row in rows],
        [index for index, name in enumerate(names) if isinstance(_field(model, name), numeric)],
    )
