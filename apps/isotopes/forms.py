from typing import Any

from django import forms

from apps.compounds.forms import SolventInput
from apps.compounds.models import Compound
from apps.core.forms.base import Form, FormMeta, RecordForm
from apps.core.forms.fields import AttachmentField, NumberField, RecordField
from apps.isotopes import models, recipe
from apps.measurements.models import Measurement
from apps.methods.kinds import KINDS
from apps.methods.measurands import measurand_choices
from apps.reviews.models import State

MAX_PASTED = 500_000
_SCALE = ("scale_name", "r_std")


class SiteRow(forms.ModelForm):
    help_text = "One row for each signal. Bonded carbons count only for 13C."

    class Meta(FormMeta):
        model = models.MapSite
        fields = ["name", "description", "shift_ppm", "nuclei", "bonded_carbons"]


class SiteMapForm(RecordForm):
    rows = {"sites": SiteRow}

    class Meta(FormMeta):
        model = models.SiteMap
        fields = ["compound", "nucleus", "solvent", "notes"]
        widgets = {"solvent": SolventInput}


class MethodForm(Form):
    """A method for the site map `record`."""

    groups = {"standard": "Against an isotopic internal reference, in place of a bulk value"}
    optional_groups = tuple(groups.values())

    name = forms.CharField(max_length=200)
    kind = forms.ChoiceField(choices=lambda: [(k, KINDS[k].label) for k in recipe.PROFILE_KINDS])
    measurand = forms.ChoiceField(
        choices=lambda: [one for one in measurand_choices() if one[0] in recipe.QUANTITIES]
    )
    sites = forms.MultipleChoiceField(
        required=False,
        widget=forms.SelectMultiple({"size": 8}),
        help_text="Those that are measured; all, if none is chosen.",
    )
    t1_s = NumberField(
        label="T1 (s)",
        required=False,
        min_value=0.001,
        help_text="For every signal, until you edit the method. With INEPT, that of the protons.",
    )
    standard = RecordField(Compound.objects.all(), label="Reference", required=False)
    standard_ppm = NumberField(label="Its shift (ppm)", required=False)
    standard_nuclei = NumberField(label="Its nuclei", required=False, min_value=1)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        site_map, field = self.record, self.fields["sites"]
        sites = site_map.by_name.values()
        field.choices = [(one.name, f"{one.name} {one.description}") for one in sites]  # type: ignore[attr-defined]
        self.initial.setdefault("name", f"{site_map.nucleus} profile of {site_map.compound.name}")


class BulkValueForm(RecordForm):
    class Meta(FormMeta):
        model = models.BulkValue
        fields = ["sample", "nucleus", "delta", "u", *_SCALE, "measured_by", "certificate"]


class IsotopicReferenceForm(RecordForm):
    class Meta(FormMeta):
        model = models.IsotopicReference
        fields = [
            *("lot", "nucleus", "delta", "ratio_ppm", "u"),
            *(*_SCALE, "bonded_carbons", "certificate"),
        ]


class PurificationForm(RecordForm):
    class Meta(FormMeta):
        model = models.Purification
        fields = ["sample", "procedure", "recovery", "purity", "u_purity"]


class LibraryForm(RecordForm):
    groups = {"nucleus": "What its profiles hold"}

    class Meta(FormMeta):
        model = models.Library
        fields = ["name", "compound", "source", "nucleus", "quantity", "kind", "sequence", *_SCALE]


class AddResultForm(Form):
    measurement = RecordField(
        Measurement.objects.filter(method__kind__in=recipe.PROFILE_KINDS, state=State.APPROVED),
        label="Approved profile",
    )
    origin = forms.CharField(max_length=100, help_text="As it is known from other evidence.")


class AddTableForm(Form):
    table = forms.CharField(
        label="Pasted table",
        required=False,
        max_length=MAX_PASTED,
        widget=forms.Textarea({"rows": 8, "placeholder": "origin\tsample\tC1\tC2"}),
        help_text="The columns origin and sample, one for each site, and perhaps kind and scale.",
    )
    table_file = AttachmentField(label="Or a CSV or Excel file", required=False)
    simulated = forms.BooleanField(label="These profiles are simulated", required=False)

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if not self.errors and bool(given["table"]) == bool(given["table_file"]):
            raise forms.ValidationError("Either paste a table or choose a file.")
        return given


class RemoveEntriesForm(Form):
    """Chooses among the profiles of the library `record`."""

    entries = forms.TypedMultipleChoiceField(
        label="Profiles", coerce=int, widget=forms.SelectMultiple({"size": 10, "data-wide": ""})
    )
    reason = forms.CharField(max_length=500)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["entries"]
        field.choices = [(one.pk, f"{one.label} ({one.origin})") for one in self.record.rows]


class AttributionForm(RecordForm):
    class Meta(FormMeta):
        model = models.Attribution
        fields = ["measurement", "library", "remarks"]


class ComparisonForm(RecordForm):
    class Meta(FormMeta):
        model = models.Comparison
        fields = ["start", "end"]
