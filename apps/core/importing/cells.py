"""From a cell to the text that its field takes, with nothing left to guess."""

import re
import unicodedata
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from functools import reduce
from operator import or_
from typing import Any

from django import forms
from django.db.models import Q
from django.utils import timezone

from apps.core.forms import fields
from apps.core.importing.columns import Layout
from apps.core.numbers import parse_number
from qlims.analysis.formats import typed
from qlims.analysis.formats.tables import Row, Table, heading_key
from qlims.errors import InputError

_NAMING_FIELDS = ("name", "code", "cas", "username")
_BOOLEANS = dict.fromkeys(["yes", "y", "true", "1", "x"], "true") | dict.fromkeys(
    ["no", "n", "false", "0"], "false"
)
_EMPTY = ("-", "–", "—", "n/a", "na", "null", "#n/a")
_CLOCK = re.compile(
    r"(.+?)[ T,]+(\d{1,2}):(\d\d)(:\d\d(?:\.\d+)?)? ?([ap]m)? ?(Z|[+-]\d\d:?\d\d|[A-Z]{3,5})?", re.I
)


class CellReader:
    """Reads cells by the conventions that the whole table shows. Raises InputError."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self.layout = layout
        headings = [
            f"column ({layout.units[index]})" if layout.units.get(index) else "column"
            for index in range(len(table.headings))
        ]
        # Only numbers and dates are evidence: a batch called "1,5" says nothing of decimal marks.
        self.rows = {row.number: self._figures(row) for row in table.rows}
        self.figures = replace(table, headings=tuple(headings), rows=tuple(self.rows.values()))
        self.records: dict[tuple[int, str], str] = {}

    def _figures(self, row: Row) -> Row:
        cells = [""] * len(row.cells)
        for index, target in self.layout.targets.items():
            cell = row.cells[index]
            if isinstance(target.field, forms.DateField | forms.DateTimeField):
                cells[index] = timed[1] if (timed := _CLOCK.fullmatch(cell)) else cell
            elif isinstance(target.field, fields.QuantityField | forms.IntegerField):
                cells[index] = cell
        return Row(row.number, tuple(cells))

    def read(self, row: Row, index: int) -> str:
        """The empty text where the cell gives nothing."""
        field, cell = self.layout.targets[index].field, row.cells[index]
        if isinstance(field, forms.CharField):
            # An export puts an apostrophe before what a spreadsheet would run as a formula.
            return re.sub(r"^'(?=\s*[=+\-@])", "", re.sub("[\u00a0\u202f]", " ", cell))
        if not cell or cell.lower() in _EMPTY:
            return ""
        if isinstance(field, forms.ModelChoiceField):
            if (index, cell) not in self.records:
                self.records[index, cell] = str(_find(field.queryset, cell).pk)
            return self.records[index, cell]
        if isinstance(field, forms.ChoiceField):
            return _choice(field, cell)
        if isinstance(field, forms.BooleanField):
            if cell.lower() not in _BOOLEANS:
                raise InputError(f"“{cell}” is neither yes nor no.")
            return _BOOLEANS[cell.lower()]
        return self._figure(field, row, index)

    def _figure(self, field: forms.Field, row: Row, index: int) -> str:
        cell, figures = row.cells[index], self.rows[row.number]
        if isinstance(field, forms.DateTimeField):
            return _moment(self._date(figures, index), cell).isoformat()
        if isinstance(field, forms.DateField):
            return self._date(figures, index).isoformat()
        if isinstance(field, fields.QuantityField) and not parse_number(cell):
            quantity = self.figures.quantity(figures, index, field.unit, field.also)
            return str(quantity)
        if isinstance(field, forms.IntegerField):
            if unit := self.layout.units[index]:
                raise InputError(f"This column takes a plain number, not one in “{unit}”.")
            return f"{self.figures.decimal(figures, index):f}"
        return cell

    def _date(self, row: Row, index: int) -> date:
        hint = self.layout.units[index].lower()
        if hint.startswith(("dd", "mm")) and "yy" in hint:
            order: typed.DateOrder = "day-first" if hint.startswith("dd") else "month-first"
            readings = typed.date_readings(row.cells[index])
            if readings and order not in readings:
                raise InputError(f"“{row.cells[index]}” is no date of the form {hint.upper()}.")
            return typed.parse_date(row.cells[index], order)
        return self.figures.date(row, index)


def _moment(day: date, cell: str) -> datetime:
    """That day at the cell's time, which is the laboratory's unless it names its zone."""
    timed = _CLOCK.fullmatch(cell)
    _, hour, minute, seconds, half, zone = (
        timed.groups("") if timed else ("", "0", "00", "", "", "")
    )
    if half and not 1 <= int(hour) <= 12:
        raise InputError(f"“{cell}” has no valid time of day.")
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    offset = "Z" if zone.upper() in ("UTC", "GMT", "Z") else "" if zone.isalpha() else zone
    try:
        moment = datetime.fromisoformat(f"{day}T{hours:02d}:{minute}{seconds}{offset}")
    except ValueError as error:
        raise InputError(f"“{cell}” has no valid time of day.") from error
    if moment.tzinfo:
        return moment
    for fold in (0, 1):
        local = timezone.make_aware(moment.replace(fold=fold))
        if zone.upper() in ("", local.tzname()):
            return local
    raise InputError(f"The time zone {zone} is not the laboratory's. Give it as in +01:00.")


def _choice(field: Any, cell: str) -> str:
    choices = [(str(value), str(label)) for value, label in field.choices if value]
    for value, label in choices:
        if heading_key(cell) in (heading_key(value), heading_key(label)):
            return value
    raise InputError(f"“{cell}” is none of: {'; '.join(label for _, label in choices)}.")


def _find(records: Any, cell: str) -> Any:
    """The record with that name, code or number. Unlike a form, a cell never means a key."""
    model = records.model
    names = [each.name for each in model._meta.concrete_fields if each.name in _NAMING_FIELDS]

    def named(text: str) -> list[Any]:
        spellings = {text, " ".join(unicodedata.normalize("NFKC", text).split())}
        tests = [Q(**{f"{name}__iexact": each}) for name in names for each in spellings]
        return list(records.filter(reduce(or_, tests))[:2]) if tests else []

    found, parsed = named(cell), parse_number(cell)
    if parsed and parsed[0] is model:
        # An export gives the number and the title; elsewhere that number may be another record's.
        title = cell.partition(" ")[2].strip()
        numbered = records.filter(pk=parsed[1]).first()
        if numbered and title.lower() in ("", numbered.title.lower()):
            found = list({*found, numbered})
        elif title and not found:
            found = named(title)
    if len(found) > 1:
        raise InputError(f"“{cell}” could be {found[0]} or {found[1]}. Give the number and name.")
    if not found:
        raise InputError(f"No {model._meta.verbose_name} “{cell}” can be used here.")
    return found[0]


def comparable(value: Any) -> Any:
    """A form's or a record's value, without what an export or a spreadsheet would lose."""
    if isinstance(value, typed.Quantity):
        return f"{Decimal(value.value).normalize():f} {value.unit}"
    if isinstance(value, datetime):
        return value.replace(second=0, microsecond=0)
    return value.replace("\r\n", "\n") if isinstance(value, str) else value
