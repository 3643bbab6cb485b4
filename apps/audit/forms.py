"""The trail's filters, and the forms of its other pages."""

from datetime import date, datetime, time, timedelta
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils import timezone

from apps.accounts.models import User
from apps.audit import checkpoints, wording
from apps.audit.models import Event
from apps.core.forms.base import Form
from apps.core.forms.fields import DateField, DateTimeField, as_field_error
from apps.core.numbers import parse_number


def _plausible(day: date) -> None:
    if not 1900 <= day.year <= 2200:
        raise forms.ValidationError(f"The year {day.year} cannot be right.")


def _midnight(day: date) -> datetime:
    return timezone.make_aware(datetime.combine(day, time.min))


def _kinds() -> list[tuple[str, str]]:
    kinds = [(table, wording.table_name(table)) for table in wording.models_by_table()]
    return [("", "Any"), *sorted(kinds, key=lambda kind: kind[1])]


class TrailFilters(forms.Form):
    person = forms.ModelChoiceField(
        User.objects.order_by("name"),
        to_field_name="username",
        empty_label="Anyone",
        required=False,
    )
    record = forms.CharField(
        required=False, max_length=40, widget=forms.TextInput({"placeholder": "LOT-0012"})
    )
    table = forms.ChoiceField(label="Kind", choices=_kinds, required=False)
    since = DateField(label="From", required=False, validators=[_plausible])
    until = DateField(required=False, validators=[_plausible])

    def clean_record(self) -> str:
        text = self.cleaned_data["record"]
        parsed = parse_number(text)
        if text and not parsed:
            raise forms.ValidationError("Give a record's number, such as LOT-0012.")
        return parsed[0].number_of(parsed[1]) if parsed else ""

    def events(self) -> QuerySet[Event]:
        """Those that match, the newest first; none if a filter is wrong."""
        if not self.is_valid():
            return Event.objects.none()
        given = self.cleaned_data
        conditions = {
            "actor": given["person"],
            "record": given["record"],
            "subject": given["table"],
            "at__gte": given["since"] and _midnight(given["since"]),
            "at__lt": given["until"] and _midnight(given["until"]) + timedelta(days=1),
        }
        chosen = {key: value for key, value in conditions.items() if value}
        return Event.objects.filter(**chosen).order_by("-at", "-id")


class MomentField(DateTimeField):
    """The last instant of the day, minute or second that is typed."""

    def to_python(self, value: Any) -> datetime | None:
        start = super().to_python(value)
        if start is None or start.microsecond:
            return start
        has_time = ":" in str(value)
        seconds = 1 if start.second else 60 if has_time else 86_400
        return start + timedelta(seconds=seconds, microseconds=-1)


class MomentForm(forms.Form):
    on = MomentField(label="As it stood on", required=False)


class VerifyForm(Form):
    checkpoint = forms.FileField(
        required=False,
        help_text="One that was kept elsewhere shows a shortened or rewritten chain.",
    )

    def clean_checkpoint(self) -> checkpoints.Checkpoint | None:
        file = self.cleaned_data["checkpoint"]
        with as_field_error():
            content = file and file.read(checkpoints.MAX_BYTES + 1)
            return checkpoints.read_checkpoint(content, file.name) if file else None
