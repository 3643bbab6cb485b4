"""Which column of a table fills which field of a form."""

import difflib
import re
from dataclasses import dataclass
from typing import Any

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
    for index, heading in enumerate(table.headings):
        target, unit = _recognise(heading, by_key)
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
        layout.targets[index], layout.units[index] = target, unit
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


def _recognise(heading: str, by_key: dict[str, Target]) -> tuple[Target | None, str]:
    name, unit = split_heading(heading)
    if whole := by_key.get(heading_key(heading)):
        # A key has no signs, so "Purity (‰)" is found whole, and its unit must still count.
        return whole, unit if isinstance(whole.field, QuantityField) and is_unit(unit) else ""
    if unit and (named := by_key.get(heading_key(name))):
        return named, unit.removeprefix("in ")
    trailing = re.fullmatch(r"(.+?)(?: in |[ _,/]+)([^ _,]+)", heading)
    if trailing and is_unit(trailing[2]) and (named := by_key.get(heading_key(trailing[1]))):
        return named, trailing[2]
    return None, ""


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
