"""The base forms: for an action, for a record, and for the rows of its parts."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any, ClassVar

from django import forms
from django.core.exceptions import ValidationError
from django.db import models

from apps.core.access import Actor
from apps.core.forms import fields
from apps.core.models import Record, is_record, part_models
from apps.core.services import change_record, create_record
from qlims.analysis.formats.typed import Quantity
from qlims.errors import InputError

MAX_ROWS = 500
MAX_TEXT = 10_000

_FIELDS: dict[type, type[forms.Field]] = {
    models.FloatField: fields.NumberField,
    models.DateField: fields.DateField,
    models.DateTimeField: fields.DateTimeField,
}


def _form_field(field: Any, **kwargs: Any) -> Any:
    if type(field) in _FIELDS:
        kwargs.setdefault("form_class", _FIELDS[type(field)])
    elif field.is_relation and is_record(field.related_model):
        kwargs.setdefault("form_class", fields.RecordField)
    elif isinstance(field, models.TextField):
        kwargs = {"widget": forms.Textarea({"rows": 2}), "max_length": MAX_TEXT, **kwargs}
    form_field = field.formfield(**kwargs)
    if form_field:
        form_field.show_hidden_initial = False
    return form_field


def _as_shown(moment: datetime) -> tuple[datetime, datetime]:
    return moment.replace(microsecond=0), moment.replace(second=0, microsecond=0)


class FormMeta:
    """The base of a model form's Meta: it picks the forgiving fields."""

    formfield_callback = _form_field


class Rows(forms.BaseFormSet):
    """A table of small forms, in which an untouched row counts for nothing."""

    def initial_form_count(self) -> int:
        return 0 if self.is_bound else super().initial_form_count()

    def filled(self) -> list[Any]:
        return [form for form in self.forms if form.has_changed()]


class FormBehaviour(forms.BaseForm):
    """What all forms share.

    `rows` names tables of sub-forms; once valid, `cleaned_data[name]` lists their filled rows,
    as unsaved instances for model forms and as dictionaries otherwise. `groups` puts a heading
    above the named field, and `optional_groups` folds those headings' fields away.
    """

    rows: ClassVar[dict[str, type[forms.BaseForm]]] = {}
    groups: ClassVar[dict[str, str]] = {}
    optional_groups: ClassVar[tuple[str, ...]] = ()

    def __init__(self, *args: Any, actor: Actor, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.actor = actor
        self.tables: dict[str, Any] = {}
        for name, row_form in self.rows.items():
            initial = self.initial_rows(name)
            table = forms.formset_factory(
                row_form, Rows, extra=0 if initial else 2, max_num=MAX_ROWS, validate_max=True
            )
            self.tables[name] = (
                table(self.data, self.files, prefix=name)
                if self.is_bound
                else table(initial=initial, prefix=name)
            )

    def initial_rows(self, name: str) -> list[dict[str, Any]]:
        return list(self.initial.get(name, []))

    def is_valid(self) -> bool:
        if not all([super().is_valid(), *(table.is_valid() for table in self.tables.values())]):
            return False
        for name, table in self.tables.items():
            self.cleaned_data[name] = [
                getattr(row, "instance", row.cleaned_data) for row in table.filled()
            ]
        return True

    @contextmanager
    def showing_errors(self) -> Iterator[None]:
        """Put what a service refuses on the form, beside its field where it names one."""
        try:
            yield
        except InputError as error:
            self.add_error(None, str(error))
        except ValidationError as error:
            named = error.message_dict if hasattr(error, "error_dict") else {"": error.messages}
            for name, messages in named.items():
                for message in messages:
                    if name in self.fields:
                        self.add_error(name, message)
                    else:
                        label = name.strip("_").replace("_", " ").capitalize()
                        self.add_error(
                            None, message if label in ("", "All") else f"{label}: {message}"
                        )


class Form(FormBehaviour, forms.Form):
    """The form of an action on `record`."""

    def __init__(self, *args: Any, record: Any = None, **kwargs: Any) -> None:
        self.record = record
        super().__init__(*args, **kwargs)


class RecordForm(FormBehaviour, forms.ModelForm):
    """Makes or changes a record. Its `rows` are named after the record's parts."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        record = self.instance
        self.is_new = record.pk is None
        if self.is_new:
            return
        self.fields["version"] = forms.IntegerField(
            initial=record.version, widget=forms.HiddenInput
        )
        self.fields["reason"] = forms.CharField(label="Reason for the change", max_length=500)
        if record.edit_refusal():
            for name in set(self.fields) - {*record.living_fields, "version", "reason"}:
                del self.fields[name]
            for name, model in part_models(type(record)).items():
                if model.is_content:
                    self.tables.pop(name, None)

    def initial_rows(self, name: str) -> list[dict[str, Any]]:
        if self.instance.pk is None or name not in part_models(type(self.instance)):
            return super().initial_rows(name)
        return [forms.model_to_dict(part) for part in getattr(self.instance, name).all()]

    def _post_clean(self) -> None:
        # A time shown to the minute must not lose its seconds just by passing through the form.
        for name, field in self.fields.items():
            if isinstance(field, forms.DateTimeField) and not self.is_new:
                was = self.initial.get(name)
                if was and self.cleaned_data.get(name) in _as_shown(was):
                    self.cleaned_data[name] = was
        # A volume is typed under the name of the link to the record that will be made of it.
        links = (field.name for field in self.instance._meta.fields if field.is_relation)
        typed = [name for name in links if isinstance(self.cleaned_data.get(name), Quantity)]
        held_back = {name: self.cleaned_data.pop(name) for name in typed}
        super()._post_clean()  # type: ignore[misc]
        self.cleaned_data |= held_back

    def commit(self) -> Record:
        """Save through the services. A form that makes several records at once overrides this."""
        parts = {name: self.cleaned_data[name] for name in self.tables}
        record: Record = self.instance
        if self.is_new:
            return create_record(self.actor, record, **parts)
        record.version = self.cleaned_data["version"]
        return change_record(self.actor, record, self.cleaned_data["reason"], **parts)
