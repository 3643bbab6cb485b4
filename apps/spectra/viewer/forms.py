"""Marked signals and processing settings, as the spectrum page and scripts state them."""

from typing import Any

from django import forms

from apps.compounds.models import Compound
from apps.core.forms.base import Form
from apps.core.forms.fields import NumberField, RecordField
from apps.methods.models import Method
from apps.methods.settings_fields import departures_from, processing_fields
from qlims.analysis.signals.values import Processing


class LimitsRow(forms.Form):
    from_ppm = NumberField(label="From (ppm)")
    to_ppm = NumberField(label="To (ppm)")


class AssignedRow(LimitsRow):
    compound = RecordField(Compound.objects.all(), required=False)
    name = forms.CharField(label="Label", max_length=40, required=False)
    nuclei = NumberField(min_value=0.001, required=False)


class MarkRow(AssignedRow):
    t1_s = NumberField(label="T1 (s)", min_value=0.001, required=False)
    u_t1_s = NumberField(label="u(T1) (s)", min_value=0, required=False)
    satellites = forms.BooleanField(label="13C satellites", initial=True, required=False)


_Settings: Any = type("Settings", (forms.Form,), processing_fields())


class SettingsForm(Form, _Settings):
    """Once valid, `cleaned_data["settings"]` holds what departs from automatic processing."""

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        others = {name: value for name, value in given.items() if name not in _Settings.base_fields}
        return {**others, "settings": departures_from(Processing(), given)}


class ReadingForm(SettingsForm):
    rows = {"signals": MarkRow}

    method = RecordField(
        Method.objects.all(), required=False, help_text="Gives the standard and the limits."
    )


class ReferenceForm(SettingsForm):
    on = forms.ChoiceField(choices={"solvent": "Solvent", "tms": "TMS"}, initial="solvent")
