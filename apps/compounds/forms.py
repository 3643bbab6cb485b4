"""Forms for compounds, and the input by which any form asks for a solvent."""

from typing import Any

from django import forms
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from apps.compounds.models import Compound, CompoundSignal, Role
from apps.core.forms.base import FormMeta, RecordForm


class SolventInput(forms.TextInput):
    """Any text, with the registered solvents on offer."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        solvents = Compound.objects.filter(role=Role.SOLVENT).order_by("pk").values_list("name")
        return format_html(
            '{}<datalist id="{}-choices">{}</datalist>',
            super().render(name, value, {**(attrs or {}), "list": f"{name}-choices"}, renderer),
            name,
            format_html_join("", '<option value="{}">', solvents),
        )


class SignalRow(forms.ModelForm):
    class Meta(FormMeta):
        model = CompoundSignal
        fields = ["nucleus", "solvent", "shift_ppm", "spread_ppm", "nuclei", "t1_s"]


class CompoundForm(RecordForm):
    rows = {"signals": SignalRow}
    groups = {"role": "As a standard or solvent"}
    optional_groups = ("As a standard or solvent",)
    import_key = ("name",)

    class Meta(FormMeta):
        model = Compound
        fields = [
            *("name", "formula", "cas", "stated_molar_mass", "density", "notes"),
            *("role", "acidity", "soluble_in", "reacts_in", "expansion"),
        ]
