from typing import Any

from django import forms

from apps.core.forms.base import FormMeta, RecordForm
from apps.methods.models import SIGNAL_FIELDS, Method, MethodSignal
from apps.methods.settings_fields import departures_from, limit_fields, processing_fields
from qlims.analysis.signals.suitability import Limits
from qlims.analysis.signals.values import Processing


class SignalRow(forms.ModelForm):
    help_text = "One row for each signal of the standard and of each analyte."

    class Meta(FormMeta):
        model = MethodSignal
        fields = SIGNAL_FIELDS


# A phase belongs to one spectrum, so a method has none.
_SETTINGS = {
    **{name: field for name, field in processing_fields().items() if "phase" not in name},
    **limit_fields(),
}
_SettingsForm: Any = type("SettingsForm", (forms.Form,), dict(_SETTINGS))


class MethodForm(RecordForm, _SettingsForm):
    rows = {"signals": SignalRow}
    groups = {"mode": "Processing", "t1_multiple": "Suitability limits"}
    optional_groups = ("Processing", "Suitability limits")

    class Meta(FormMeta):
        model = Method
        fields = [
            "name",
            "kind",
            "measurand",
            "nucleus",
            "solvent",
            "standard",
            "preparations",
            "acquisitions",
            "decision_rule",
            "description",
        ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = {**self.instance.processing, **self.instance.limits, **self.initial}

    def commit(self) -> Any:
        self.instance.processing = departures_from(Processing(), self.cleaned_data)
        self.instance.limits = departures_from(Limits(), self.cleaned_data)
        return super().commit()
