from typing import Any

from django import forms

from apps.core.forms.fields import QuantityField
from apps.measurements.internal_standard import InternalStandard
from apps.measurements.marking import state
from apps.methods.measurands import measurand_choices
from apps.spectra.viewer.forms import LimitsRow, MarkRow, SettingsForm


def _reason_field() -> forms.CharField:
    return forms.CharField(label="Reason for processing by hand", max_length=500, required=False)


class SignalRow(MarkRow):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, message in (("compound", "Whose signal is it?"), ("nuclei", "How many?")):
            self.fields[name].required = True
            self.fields[name].error_messages["required"] = message


class CalculateForm(SettingsForm):
    """Marks on the data set `record`. They start as those of its sample's marked method."""

    rows = {"signals": SignalRow}

    measurand = forms.ChoiceField(
        choices=[one for one in measurand_choices() if one[0] in InternalStandard.measurands]
    )
    theoretical_amount = QuantityField(
        unit="mmol", required=False, help_text="For a yield: the amount that is 100 %."
    )
    manual_reason = _reason_field()

    def __init__(self, *args: Any, record: Any, **kwargs: Any) -> None:
        self.method = state.marked_method(record)
        super().__init__(*args, record=record, **kwargs)
        self.initial = {"measurand": self._likely_measurand(), **self._as_marked(), **self.initial}

    def initial_rows(self, name: str) -> list[dict[str, Any]]:
        signals = self.method.signals.all() if self.method else ()
        return [forms.model_to_dict(signal, list(MarkRow.base_fields)) for signal in signals]

    def _likely_measurand(self) -> str:
        preparation = self.record.preparation
        if preparation is None or preparation.standard is None:
            return "molar-ratio"
        if preparation.sample_weighing_id:
            return "purity"
        return (
            "concentration" if preparation.sample_volume or preparation.final_volume else "amount"
        )

    def _as_marked(self) -> dict[str, Any]:
        if self.method is None:
            return {}
        values = {"measurand": self.method.measurand, **self.method.processing}
        if result := self.method.measurements.order_by("pk").last():
            values["theoretical_amount"] = result.theoretical_amount
        if own := state.current_evaluation(self.record, self.method):
            values |= {**own.own_processing, "manual_reason": own.manual_reason}
        return values


class AdjustForm(SettingsForm):
    """The regions and settings of the evaluation `record`, a row for each signal of its method."""

    rows = {"signals": LimitsRow}

    manual_reason = _reason_field()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        own = {**self.record.own_processing, "manual_reason": self.record.manual_reason}
        self.initial = {**self.record.method.processing, **own, **self.initial}

    def initial_rows(self, name: str) -> list[dict[str, Any]]:
        usual = [(one.from_ppm, one.to_ppm) for one in self.record.method.signals.all()]
        own = self.record.own_regions
        limits = own if len(own) == len(usual) else usual
        return [{"from_ppm": max(pair), "to_ppm": min(pair)} for pair in limits]
