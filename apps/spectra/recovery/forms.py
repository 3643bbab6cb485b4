import re
from functools import cached_property
from typing import Any

from django import forms

from apps.core.forms.base import Form
from apps.core.forms.fields import NumberField, RecordField
from apps.methods.models import Method
from apps.reviews.models import State
from apps.spectra.viewer.forms import AssignedRow
from apps.spectra.viewer.reading import suggest

FIRST_SHOWN = 8


class RecoveryForm(Form):
    """Regions of the recovery series `record`. The tallest signals are marked from the start."""

    rows = {"signals": AssignedRow}

    delays_s = forms.CharField(
        label="Delays (s)",
        required=False,
        max_length=10_000,
        help_text="One for each row, with spaces between, if the files give none or wrong ones.",
    )
    shift_ppm = NumberField(label="Add to the axis (ppm)", required=False)

    def initial_rows(self, name: str) -> list[dict[str, Any]]:
        return [] if self.is_bound or not self.record.is_recovery else self._tallest

    @cached_property
    def _tallest(self) -> list[dict[str, Any]]:
        found = sorted(suggest(self.record, {})["suggestions"], key=lambda one: -one["snr"])
        return [
            {"from_ppm": one["to_ppm"], "to_ppm": one["from_ppm"], "name": one["label"]}
            for one in sorted(found[:FIRST_SHOWN], key=lambda one: -one["shift_ppm"])
        ]

    def clean_delays_s(self) -> list[float] | None:
        words = re.split(r",?\s+|;\s*", self.cleaned_data["delays_s"])
        return [NumberField(min_value=0, max_value=1e6).clean(w) for w in words if w] or None


class CopyForm(RecoveryForm):
    method = RecordField(
        Method.objects.filter(state__in=(State.DRAFT, State.RETURNED)),
        label="Draft method",
        required=False,
        help_text="If left empty, each T1 goes to the known signals of its row's compound.",
    )
    despite_warnings = forms.BooleanField(label="Copy even if a check warns", required=False)
