"""Which column of a table fills which field of a form."""

import difflib
import re
import unicodedata
from dataclasses import dataclass
from typing import Any, NamedTuple

from django import forms

from apps.core.forms.base import RecordForm
from apps.core.forms.fields import AttachmentField, QuantityField
from apps.core.resource import Resource
from qlims.analysis.formats.tables import Table, heading_key, split_heading
from qlims.analysis.formats.typed import is_unit
from qlims.errors import InputError

NUMBER, SIMULATED = "Number", "Simulated"
_NEAR_MISS = 0.85


@dataclass(frozen=True)
class Target:
    """A field that a column can fill, with the headings that name it."""

    name: str
    field: Any
    headings: tuple[str, ...]
    required: bool

    @property
    def label(self) -> str:
        return self.headings[0]


@dataclass(frozen=True)
class Layout:
    """The targets by the index of their column, and the unit or hint in each heading."""

    targets: dict[int, Target]
    units: dict[int, str]
    notes: list[str]


def import_form(resource: Resource[Any]) -> type[RecordForm]:
    form: type[RecordForm] = getattr(resource, "import_form", None) or resource.new_form  # type: ignore[assignment]
    return form


def targets_of(blank: RecordForm) -> list[Target]:
    """Every field but the files, which no cell can hold."""
    further, needed = getattr(blank, "import_names", {}), getattr(blank, "import_required", ())
    return [
        Target(
            bound.name,
            bound.field,
            (str(bound.label), bound.name, *further.get(bound.name, ())),
            bound.name in needed or (bound.field.required and bound.initial in (None, "")),
        )
        for bound in blank.visible_fields()
        if not isinstance(bound.field, AttachmentField | forms.FileField)
    ]


def match_columns(table: Table, targets: list[Target], exported: list[str]) -> Layout:
    """`exported` are the headings of the list's export, which may pass without a word."""
    by_key = {heading_key(name): each for each in targets for name in each.headings[2:]}
    by_key |= {heading_key(name): each for each in targets for name in each.headings[:2]}
    silent = set(map(heading_key, [*exported, NUMBER, SIMULATED]))
    layout, unknown = Layout({}, {}, []), []
    recognised = [_recognise(unicodedata.normalize("NFKC", h), by_key) for h in table.headings]
    outright = [found.target for found in recognised if not found.is_alias]
    for index, (target, unit, is_alias) in enumerate(recognised):
        heading = table.headings[index]
        if is_alias and target in outright:
            target = None
        if target is None:
            if heading_key(heading) not in silent and any(row.cells[index] for row in table.rows):
                unknown.append(heading)
            continue
        for other, taken in layout.targets.items():
            if taken is target:
                raise InputError(
                    f"The columns “{table.headings[other]}” and “{heading}” both give "
                    f"“{target.label}”. Keep one."
                )
        layout.targets[index], layout.units[index] = target, _spelt(unit, target)
    absent = [each for each in targets if each not in layout.targets.values()]
    _refuse_near_misses(unknown, absent)
    if missing := [each.label for each in absent if each.required]:
        raise InputError(
            f"There is no column {_listed(missing)}. The headings are {_listed(table.headings)}."
        )
    if not layout.targets:
        raise InputError(f"None of the headings is known: {_listed(table.headings)}.")
    if unknown:
        layout.notes.append(f"Columns left out, since no field has their name: {_listed(unknown)}.")
    return layout


class _Heading(NamedTuple):
    """One that is only a further name of its field gives way to one that is the field's own."""

    target: Target | None
    unit: str = ""
    is_alias: bool = False


def _recognise(heading: str, by_key: dict[str, Target]) -> _Heading:
    name, unit = split_heading(heading)
    whole = by_key.get(heading_key(heading))
    # A label may hold brackets of its own, as "Keeps after opening (days)" does.
    is_label = whole and not isinstance(whole.field, QuantityField)
    readings = [(heading, "" if is_label else unit), (name, unit.removeprefix("in "))]
    trailing = re.fullmatch(r"(.+?)(?: in |[ _,/]+)([^ _,]+)", heading)
    if trailing and is_unit(trailing[2]):
        readings.append((trailing[1], trailing[2]))
    for name, unit in readings:
        if target := by_key.get(heading_key(name)):
            own = map(heading_key, target.headings[:2])
            return _Heading(target, unit, heading_key(name) not in own)
    return _Heading(None)


def _spelt(unit: str, target: Target) -> str:
    """The "MG" of a heading in capitals is kept as "mg"."""
    usual = target.field.unit if isinstance(target.field, QuantityField) else ""
    return usual if is_unit(unit) and unit.isupper() and unit == usual.upper() else unit


def _refuse_near_misses(unknown: list[str], absent: list[Target]) -> None:
    """A misspelt heading would silently lose its column."""
    labels = {heading_key(name): each.label for each in absent for name in each.headings}
    for heading in unknown:
        key = heading_key(split_heading(heading)[0])
        if near := difflib.get_close_matches(key, labels, 1, _NEAR_MISS):
            raise InputError(
                f"Is the column “{heading}” meant to be “{labels[near[0]]}”? Rename or remove it."
            )


def _listed(headings: Any) -> str:
    shown = [f"“{heading[:40]}”" if heading else "one without a heading" for heading in headings]
    return ", ".join(shown[:15]) + (" and more" if shown[15:] else "")
