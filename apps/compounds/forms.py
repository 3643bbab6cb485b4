from django import forms

from apps.compounds.models import Compound, CompoundSignal
from apps.core.forms.base import FormMeta, RecordForm


class SignalRow(forms.ModelForm):
    class Meta(FormMeta):
        model = CompoundSignal
        fields = ["nucleus", "solvent", "shift_ppm", "nuclei", "t1_s"]


class CompoundForm(RecordForm):
    rows = {"signals": SignalRow}

    class Meta(FormMeta):
        model = Compound
        fields = ["name", "formula", "cas", "stated_molar_mass", "density", "notes"]
