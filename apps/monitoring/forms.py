from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone

from apps.compounds.models import Compound
from apps.core.forms.base import Form, FormMeta, RecordForm
from apps.core.forms.fields import DateTimeField, QuantityField, RecordField
from apps.core.models import Record
from apps.methods.models import Method
from apps.monitoring.models import Exclusion, FlowSetup, Limit, Run, Use
from apps.monitoring.runs.services import start_run
from apps.reviews.models import RETIRED
from apps.samples.models import Preparation
from apps.spectra.uploads import DataField

_METHODS = Method.objects.exclude(state__in=RETIRED)
_RUN_FIELDS = (
    *("name", "method", "spectrometer", "preparation", "match", "rate_of"),
    *("calibration", "interval", "theoretical_amount", "remarks"),
)


class UseRow(forms.ModelForm):
    help_text = "Data count as taken in the set-up that was last put into use on the spectrometer."

    class Meta(FormMeta):
        model = Use
        fields = ["since"]


class FlowSetupForm(RecordForm):
    rows = {"uses": UseRow}

    class Meta(FormMeta):
        model = FlowSetup
        fields = [
            *("name", "spectrometer", "radical_bed", "microwave_power", "flow_rate"),
            *("cell_diameter", "capillary_diameter", "capillary_length", "notes"),
        ]

    def initial_rows(self, name: str) -> list[dict[str, Any]]:
        if self.instance.pk:
            return super().initial_rows(name)
        return [{"since": timezone.now().replace(second=0, microsecond=0)}]


class SinceForm(Form):
    since = DateTimeField(required=False, help_text="If left empty, now.")


class LimitRow(forms.ModelForm):
    help_text = "In the unit of the method's result. The page gives an alarm outside them."

    class Meta(FormMeta):
        model = Limit
        fields = ["compound", "lower", "upper"]


class ExclusionRow(forms.ModelForm):
    help_text = "Excluded scans stay on the plot, in the export and in the report."

    class Meta(FormMeta):
        model = Exclusion
        fields = ["first", "last", "reason"]


class RunForm(RecordForm):
    rows = {"limits": LimitRow, "exclusions": ExclusionRow}

    class Meta(FormMeta):
        model = Run
        fields = _RUN_FIELDS


class NewRunForm(RecordForm):
    rows = {"limits": LimitRow}
    groups = {"uploads": "Data that you have already", "calibration": "Seldom needed"}
    optional_groups = ("Seldom needed",)
    field_order = [*_RUN_FIELDS[:6], "uploads"]

    method = RecordField(_METHODS)
    uploads = DataField(
        label="Data", required=False, help_text="Single scans, or arrayed or pseudo-2D data."
    )

    class Meta(FormMeta):
        model = Run
        fields = _RUN_FIELDS

    def commit(self) -> Record:
        given = self.cleaned_data
        return start_run(self.actor, self.instance, given["limits"], given["uploads"])


class ScansForm(Form):
    uploads = DataField(label="Data", help_text="Single scans, or arrayed or pseudo-2D data.")


class SeriesForm(Form):
    method = RecordField(_METHODS)
    rate_of = RecordField(Compound.objects.all(), label="First-order rate of", required=False)
    interval = QuantityField(
        unit="s",
        label="Time between rows",
        required=False,
        help_text="If the data do not state it.",
    )


class ReasonForm(Form):
    reason = forms.CharField(max_length=500)


class AssignForm(Form):
    groups = {"run": "To a run", "preparation": "Or to a preparation"}

    run = RecordField(
        Run.objects.filter(finished_at=None).exclude(state__in=RETIRED), required=False
    )
    preparation = RecordField(Preparation.objects.all(), required=False)
    method = RecordField(_METHODS, required=False, help_text="Leave it empty to mark the signals.")

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if not self.errors and bool(given["run"]) == bool(given["preparation"]):
            raise ValidationError("Choose either a run or a preparation.")
        if given.get("run") and given.get("method"):
            raise ValidationError({"method": "A run has its own method."})
        return given
