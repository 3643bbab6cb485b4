"""Forms for samples, reference mixtures and preparations."""

from typing import Any, ClassVar

from django import forms
from django.utils import timezone

from apps.compounds.forms import SolventInput
from apps.compounds.models import Compound
from apps.core.forms.base import Form, FormMeta, RecordForm
from apps.core.forms.fields import AttachmentField, DateTimeField, QuantityField, RecordField
from apps.core.models import Record
from apps.equipment.forms import AIR, PortionField, air_field, balance_field, equipment_field
from apps.equipment.models import Kind
from apps.samples.models import Preparation, Sample
from apps.samples.services import Ingredient, record_mixture, record_preparation
from apps.standards.models import Lot, Stock

MAX_LABELS = 1000
_STATED_KINDS = ("mg", "mM", "mg/mL", "%")


class SampleForm(RecordForm):
    groups = {"lower_limit": "Specification and notes"}
    import_key = ("name", "batch", "customer", "project", "received_on")
    import_names: ClassVar = {
        "name": ("sample", "sample name"),
        "compound": ("analyte",),
        "customer": ("client",),
        "batch": ("lot", "batch number", "batch no"),
        "received_on": ("date", "date received", "receipt"),
        "storage": ("location",),
        "lower_limit": ("min", "minimum"),
        "upper_limit": ("max", "maximum"),
        "notes": ("note", "comment", "comments", "remarks"),
    }

    class Meta(FormMeta):
        model = Sample
        fields = [
            *("name", "compound", "customer", "project", "batch", "received_on", "storage"),
            *("status", "lower_limit", "upper_limit", "notes"),
        ]


class IngredientRow(forms.Form):
    help_text = (
        "A lot with its mass, or a stock solution with a mass or volume. For what was not weighed "
        "here, a compound with a stated figure (mmol, mg, mM, mg/mL or %) and its uncertainty."
    )

    lot = RecordField(Lot.objects.all(), required=False)
    stock = RecordField(Stock.objects.all(), required=False, label="Or stock")
    mass = PortionField("mg", "Mass")
    volume = PortionField("mL", "Or volume")
    compound = RecordField(Compound.objects.all(), required=False, label="Or compound")
    stated = QuantityField(unit="mmol", also=_STATED_KINDS, required=False)
    stated_u = QuantityField(unit="mmol", also=_STATED_KINDS, required=False, label="u")


class MixtureForm(RecordForm):
    mixed_at = DateTimeField(initial=timezone.now)
    balance = balance_field()
    printout = AttachmentField(required=False)
    pipette = equipment_field(Kind.PIPETTE, Kind.FLASK)
    solvent = forms.CharField(max_length=40, required=False, widget=SolventInput)
    solvent_mass = PortionField("mg", "Mass of solvent", help_text="For mass fractions.")
    total_volume = PortionField("mL", "Total volume", help_text="For concentrations.")
    flask = equipment_field(Kind.FLASK, Kind.PIPETTE)

    rows = {"components": IngredientRow}
    groups = {"solvent": "If it is a solution"}

    class Meta(FormMeta):
        model = Sample
        fields = [
            *("name", "compound", "project", "storage", "mixed_at", "balance", "printout"),
            *("pipette", "solvent", "solvent_mass", "total_volume", "flask"),
        ]

    def commit(self) -> Record:
        given = self.cleaned_data
        ingredients = [Ingredient(**row) for row in given["components"]]
        bench = {name: given[name] for name in self.declared_fields}
        return record_mixture(self.actor, self.instance, ingredients, **bench)


class PreparationForm(RecordForm):
    """Its masses and volumes are corrected on their own pages."""

    class Meta(FormMeta):
        model = Preparation
        fields = ["sample", "lot", "stock", "solvent", "prepared_at", "notes"]
        widgets = {"solvent": SolventInput}


class NewPreparationForm(RecordForm):
    """Its fields are the arguments of `record_preparation`."""

    balance = balance_field()
    sample_mass = PortionField(
        "mg", "Mass of sample", help_text="Or the number of a recorded weighing."
    )
    sample_printout = AttachmentField(required=False, label="Printout for the sample")
    standard_mass = PortionField("mg", "Mass of standard", help_text="Or of its stock solution.")
    standard_printout = AttachmentField(required=False, label="Printout for the standard")
    sample_volume = PortionField("mL", "Volume of sample")
    sample_pipette = equipment_field(Kind.PIPETTE, Kind.FLASK, label="Pipette for the sample")
    standard_volume = PortionField("mL", "Volume of stock solution")
    standard_pipette = equipment_field(Kind.PIPETTE, Kind.FLASK, label="Pipette for the stock")
    final_volume = PortionField("mL", "Final volume")
    flask = equipment_field(Kind.FLASK, Kind.PIPETTE)
    sample_tare = QuantityField(
        unit="mg",
        required=False,
        label="Empty vessel of the sample",
        help_text="The mass above is then that of the vessel with its content.",
    )
    standard_tare = QuantityField(unit="mg", required=False, label="Empty vessel of the standard")
    sample_density = QuantityField(
        unit="g/mL",
        required=False,
        label="Density of the sample",
        help_text="Where it is not the main analyte's, as for a solution.",
    )
    air_temperature = air_field("air_temperature")
    air_pressure = air_field("air_pressure")
    air_humidity = air_field("air_humidity")

    groups = {
        "balance": "Weighings",
        "sample_volume": "Volumes",
        "sample_tare": "Weighing by difference",
        "sample_density": "Buoyancy: density and air",
        "notes": "Notes",
    }
    optional_groups = ("Volumes", "Weighing by difference", "Buoyancy: density and air", "Notes")
    import_required = ("prepared_at",)
    import_names: ClassVar = {"prepared_at": ("date", "time"), "lot": ("standard",)}

    class Meta(FormMeta):
        model = Preparation
        fields = [
            *("sample", "lot", "stock", "solvent", "prepared_at", "balance"),
            *("sample_mass", "standard_mass", "sample_printout", "standard_printout"),
            *("sample_volume", "sample_pipette", "standard_volume", "standard_pipette"),
            *("final_volume", "flask", "sample_tare", "standard_tare"),
            *("sample_density", *AIR, "notes"),
        ]
        widgets = {"solvent": SolventInput}

    def commit(self) -> Record:
        given: dict[str, Any] = self.cleaned_data
        return record_preparation(self.actor, **given)


class LabelForm(Form):
    """Once valid, `samples` are those from the first to the last."""

    first = RecordField(Sample.objects.all(), label="From")
    last = RecordField(Sample.objects.all(), label="To", required=False)

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if first := given.get("first"):
            keys = sorted([first.pk, (given.get("last") or first).pk])
            run = Sample.objects.filter(pk__range=keys).order_by("pk")
            given["samples"] = list(run[: MAX_LABELS + 1])
            if len(given["samples"]) > MAX_LABELS:
                raise forms.ValidationError(f"At most {MAX_LABELS} labels are made at once.")
        return given
