"""Fills a form from a mapping, as the API and the imports do, and reads its errors back."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.datastructures import MultiValueDict

from apps.core.forms.base import MAX_ROWS, FormBehaviour


def form_data(blank: FormBehaviour, payload: Mapping[str, Any]) -> MultiValueDict[str, Any]:
    """What a browser would send had a person typed `payload` into the unbound form.

    A table is a list of mappings. Raises ValidationError for unknown keys and wrong shapes.
    """
    data: MultiValueDict[str, Any] = MultiValueDict()
    _fill(data, blank, {key: value for key, value in payload.items() if key not in blank.tables})
    for name, table in blank.tables.items():
        rows = payload.get(name)
        if rows is None:
            rows = [
                {key: _plain(value) for key, value in row.items() if key in table.form.base_fields}
                for row in blank.initial_rows(name)
            ]
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            raise ValidationError({name: "Expected a list of objects."})
        if len(rows) > MAX_ROWS:
            raise ValidationError({name: f"At most {MAX_ROWS} rows are taken."})
        data[f"{name}-TOTAL_FORMS"], data[f"{name}-INITIAL_FORMS"] = str(len(rows)), "0"
        for index, row in enumerate(rows):
            _fill(data, table.form(prefix=f"{name}-{index}"), row)
    return data


def _fill(data: MultiValueDict[str, Any], form: forms.BaseForm, given: Mapping[str, Any]) -> None:
    if unknown := [key for key in given if key not in form.fields]:
        known = ", ".join(form.fields) or "none"
        raise ValidationError({str(unknown[0]): f"Unknown field. Those taken here: {known}."})
    for bound in form:
        value = given.get(bound.name, _plain(bound.initial))
        many = getattr(bound.field.widget, "allow_multiple_selected", False)
        items = value if many and isinstance(value, list) else [value]
        if any(isinstance(item, dict | list) for item in items):
            raise ValidationError({bound.name: "Expected a single value."})
        data.setlist(bound.html_name, [str(item) for item in items if item is not None])
        if not data.getlist(bound.html_name):
            del data[bound.html_name]


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return getattr(value, "pk", value)


def form_errors(form: FormBehaviour) -> dict[str, list[str]]:
    """The messages by field; a cell of a table is "signals.0.nuclei", the whole form "detail"."""
    errors = {
        "detail" if name == "__all__" else name: [str(message) for message in messages]
        for name, messages in form.errors.items()
    }
    for name, table in form.tables.items():
        if table.non_form_errors():
            errors[name] = list(table.non_form_errors())
        for index, row in enumerate(table.forms):
            errors |= {f"{name}.{index}.{cell}": list(text) for cell, text in row.errors.items()}
    return errors
