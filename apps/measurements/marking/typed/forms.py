from typing import Any

from django import forms

from apps.core.forms.base import Form
from apps.core.forms.fields import NumberField, QuantityField, RecordField
from apps.core.importing.forms import TableForm
from apps.measurements.marking.typed.services import usable_methods
from apps.methods.models import Method


def _relative_u() -> NumberField:
    return NumberField(
        label="Relative u of an area (%)",
        required=False,
        min_value=1e-6,
        max_value=100,
        help_text="The standard uncertainty of each area that has none of its own.",
    )


class AreaRow(forms.Form):
    help_text = "The areas of one spectrum, on any scale: a row for each signal of the method."

    signal = forms.CharField(max_length=250)
    area = NumberField()
    u = NumberField(label="Its standard uncertainty", required=False)


class AreasForm(Form):
    """Areas for the preparation `record`. The rows start as the signals of the likely method."""

    rows = {"areas": AreaRow}

    method = RecordField(usable_methods())
    u_percent = _relative_u()
    theoretical_amount = QuantityField(
        unit="mmol", required=False, help_text="For a yield: the amount that is 100 %."
    )

    def initial_rows(self, name: str) -> list[dict[str, Any]]:
        method = None if self.is_bound else self._likely_method()
        if method is None:
            return []
        self.initial["method"] = method.pk
        return [{"signal": signal.label} for signal in method.parts("signals")]

    def _likely_method(self) -> Method | None:
        sample = self.record.sample
        fitting = usable_methods().filter(standard=self.record.standard).order_by("pk")
        used = fitting.filter(measurements__sample=sample).last()
        return used or fitting.filter(signals__compound=sample.compound_id).last()


class AreaTableForm(TableForm):
    u_percent = _relative_u()


class ApiAreaTableForm(AreaTableForm):
    preview = forms.BooleanField(required=False, help_text="Check the table, and save nothing.")
