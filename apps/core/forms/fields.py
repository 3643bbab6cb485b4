"""Form fields for numbers, quantities, dates, records and files."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime
from typing import Any

from django import forms
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.forms.models import ModelChoiceIterator
from django.template.loader import render_to_string
from django.utils.dateparse import parse_datetime
from django.utils.safestring import SafeString

from apps.core import files
from qlims.analysis.formats.typed import Quantity, parse_date, parse_decimal, parse_quantity
from qlims.errors import InputError

MAX_CHOICES = 200


@contextmanager
def as_field_error() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise ValidationError(str(error)) from error


class NumberField(forms.FloatField):
    """A number with a decimal point or comma."""

    widget = forms.TextInput(attrs={"inputmode": "decimal"})

    def to_python(self, value: Any) -> Any:
        if value is None or not str(value).strip():
            return None
        with as_field_error():
            number = float(parse_decimal(str(value)))
        if not math.isfinite(number):
            raise ValidationError("This number is too large.")
        return number

    def prepare_value(self, value: Any) -> Any:
        return repr(value).removesuffix(".0") if isinstance(value, float) else value


def to_quantity(value: Any, unit: str, also: tuple[str, ...]) -> Quantity | None:
    if value is None or not str(value).strip():
        return None
    with as_field_error():
        return parse_quantity(str(value), unit, also)


class QuantityField(forms.Field):
    """A number with a unit; a bare one is in `unit`."""

    def __init__(self, *, unit: str, also: tuple[str, ...] = (), **kwargs: Any) -> None:
        self.unit, self.also = unit, also
        super().__init__(**kwargs)
        self.widget.attrs["placeholder"] = unit

    def to_python(self, value: Any) -> Quantity | None:
        return to_quantity(value, self.unit, self.also)


class DateField(forms.DateField):
    widget = forms.DateInput(format="%Y-%m-%d", attrs={"placeholder": "YYYY-MM-DD"})

    def to_python(self, value: Any) -> date | None:
        if value is None or not str(value).strip():
            return None
        with as_field_error():
            day = parse_date(str(value))
        _require_plausible(day)
        return day


def _require_plausible(day: date) -> None:
    if not 1900 <= day.year <= 2200:
        raise ValidationError(f"The year {day.year} cannot be right.")


class DateTimeField(forms.DateTimeField):
    """A day as a DateField takes it, with or without a time; local unless it names a zone."""

    widget = forms.DateTimeInput(format="%Y-%m-%d %H:%M", attrs={"placeholder": "YYYY-MM-DD hh:mm"})

    def to_python(self, value: Any) -> datetime | None:
        text = "" if value is None else str(value).strip()
        day, _, clock = text.rpartition(" ")
        if text and not _is_iso(text):
            with as_field_error():
                text = f"{parse_date(day)} {clock}" if ":" in clock else f"{parse_date(text)}"
        moment: datetime | None = super().to_python(text)
        if moment:
            _require_plausible(moment)
        return moment


def _is_iso(text: str) -> bool:
    try:
        return parse_datetime(text) is not None
    except ValueError:
        return False


class NewestChoices(ModelChoiceIterator):
    """The newest records and the chosen one. The page looks up older ones as one types."""

    def __iter__(self) -> Iterator[Any]:
        from apps.core.registry import as_choices

        field: Any = self.field
        if field.empty_label is not None:
            yield "", field.empty_label
        records = as_choices(self.queryset)
        newest = list((records if records.ordered else records.order_by("-pk"))[:MAX_CHOICES])
        chosen = field.chosen
        if str(chosen).isdecimal() and all(str(record.pk) != str(chosen) for record in newest):
            newest = [*records.filter(pk=chosen), *newest]
        yield from map(self.choice, newest)


class RecordField(forms.ModelChoiceField):
    """A record, given by its key, its number or, where only one has it, its name."""

    iterator = NewestChoices
    chosen: Any = None

    def __init__(self, queryset: Any, **kwargs: Any) -> None:
        super().__init__(queryset, **{"empty_label": "–", **kwargs})
        self.widget.attrs.update({"data-records": queryset.model.prefix, "data-shown": MAX_CHOICES})

    def prepare_value(self, value: Any) -> Any:
        if not hasattr(value, "_meta"):
            self.chosen = value
        return super().prepare_value(value)

    def to_python(self, value: Any) -> Any:
        from apps.core.numbers import parse_number

        text = "" if value is None else str(getattr(value, "pk", value)).strip()
        if not text:
            return None
        records: Any = self.queryset
        model, parsed = records.model, parse_number(text)
        if text.isdecimal() and len(text) < 16:
            found = list(records.filter(pk=int(text)))
        elif parsed and parsed[0] is model:
            found = list(records.filter(pk=parsed[1]))
        elif text.isprintable() and any(field.name == "name" for field in model._meta.fields):
            found = list(records.filter(name__iexact=text)[:2])
        else:
            found = []
        if len(found) > 1:
            raise ValidationError(f"Several records are called “{text}”. Give the number.")
        if not found:
            raise ValidationError(f"No {model._meta.verbose_name} “{text}” can be used here.")
        return found[0]


class AttachmentInput(forms.Widget):
    """A file input that keeps its file when the form comes back with errors."""

    needs_multipart_form = True

    def value_from_datadict(self, data: Mapping[str, Any], uploads: Any, name: str) -> Any:
        upload = uploads.get(name)
        if upload is None:
            return data.get(name)
        if not 0 < upload.size <= settings.MAX_ATTACHMENT_BYTES:
            return upload
        if not hasattr(upload, "reference"):
            upload.reference = files.attach(upload.name, upload.read())
        return upload.reference

    def value_omitted_from_data(self, data: Any, uploads: Any, name: str) -> bool:
        return False

    def use_required_attribute(self, initial: Any) -> bool:
        return False

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        kept = value if isinstance(value, str) else ""
        context = {"name": name, "kept": kept, "attrs": self.build_attrs(self.attrs, attrs)}
        return render_to_string("core/attachment_input.html", context)


class AttachmentField(forms.Field):
    """A file, stored at once; its value is the "digest/name" that refers to it."""

    widget = AttachmentInput

    def to_python(self, value: Any) -> str:
        if isinstance(value, UploadedFile):
            limit = settings.MAX_ATTACHMENT_BYTES // 1024**2
            problem = f"is larger than {limit} MB" if value.size else "is empty"
            raise ValidationError(f"{value.name} {problem}.")
        if not value:
            return ""
        digest, _, name = str(value).partition("/")
        if not (name.isprintable() and name and "/" not in name and files.exists(digest)):
            raise ValidationError("Attach the file again.")
        return str(value)
