"""Forms for lots, stock solutions, stability studies and the choice of a standard."""

import re
from typing import Any, ClassVar

from django import forms

from apps.compounds.forms import SolventInput
from apps.compounds.models import Compound, Nucleus
from apps.core.forms.base import Form, FormMeta, RecordForm
from apps.core.forms.fields import AttachmentField, NumberField, QuantityField, RecordField
from apps.core.models import Record
from apps.equipment.forms import PortionField, air_field, balance_field, equipment_field
from apps.equipment.models import Kind
from apps.standards.models import Lot, StabilityPoint, StabilityStudy, Stock
from apps.standards.services import record_stock

MAX_SHIFTS = 200
_CERTIFIED = ("purity", "purity_uncertainty", "coverage_factor", "purity_tolerance")


class LotForm(RecordForm):
    groups = {"purity": "On the certificate", "amount_left": "On the shelf", "water": "Water"}
    optional_groups = ("Water",)
    import_key = ("compound", "supplier", "code")
    import_names: ClassVar = {
        "compound": ("standard", "name", "substance"),
        "code": ("lot", "lot number", "lot no", "batch"),
        "purity_uncertainty": ("U", "uncertainty", "expanded uncertainty"),
        "coverage_factor": ("k",),
        "purity_tolerance": ("tolerance",),
        "expires_on": ("expiry", "expires", "expiry date"),
        "opened_on": ("opened",),
        "amount_left": ("amount",),
    }

    class Meta(FormMeta):
        model = Lot
        fields = [
            *("compound", "supplier", "code", *_CERTIFIED, "expires_on", "certificate"),
            *("amount_left", "opened_on", "days_after_opening", "location", "notes"),
            *("water", "water_uncertainty"),
        ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.basis:
            for name in ("compound", *_CERTIFIED):
                self.fields.pop(name, None)
        elif "purity" in self.fields:
            self.fields["purity"].required = True


class StockForm(RecordForm):
    """Its masses and volumes are corrected on their own pages."""

    class Meta(FormMeta):
        model = Stock
        fields = [
            *("name", "lot", "parent", "solvent", "prepared_at"),
            *("expires_on", "location", "discarded_on", "notes"),
        ]
        widgets = {"solvent": SolventInput}


class NewStockForm(RecordForm):
    balance = balance_field()
    mass = PortionField("mg", "Mass taken", help_text="Of the lot, or of the stock to dilute.")
    printout = AttachmentField(required=False)
    aliquot = PortionField("mL", "Or volume taken", help_text="Of the stock to dilute.")
    pipette = equipment_field(Kind.PIPETTE, Kind.FLASK)
    solvent_mass = PortionField("mg", "Mass of solvent", help_text="For aliquots by mass.")
    solvent_printout = AttachmentField(required=False, label="Its printout")
    final_volume = PortionField("mL", "Final volume", help_text="For aliquots by volume.")
    flask = equipment_field(Kind.FLASK, Kind.PIPETTE)
    air_temperature = air_field("air_temperature")
    air_pressure = air_field("air_pressure")
    air_humidity = air_field("air_humidity")

    groups = {"solvent": "Made up", "name": "On its label", "air_temperature": "Air conditions"}
    optional_groups = ("Air conditions",)

    class Meta(FormMeta):
        model = Stock
        fields = [
            *("lot", "parent", "balance", "mass", "printout", "aliquot", "pipette"),
            *("solvent", "solvent_mass", "solvent_printout", "final_volume", "flask"),
            *("name", "prepared_at", "expires_on", "location", "notes"),
            *("air_temperature", "air_pressure", "air_humidity"),
        ]
        widgets = {"solvent": SolventInput}

    def commit(self) -> Record:
        return record_stock(self.actor, **self.cleaned_data)


class PointRow(forms.ModelForm):
    help_text = "What was found at each time since the start, in % of what was put in."

    class Meta(FormMeta):
        model = StabilityPoint
        fields = ["time", "recovery"]


class StabilityStudyForm(RecordForm):
    rows = {"points": PointRow}

    class Meta(FormMeta):
        model = StabilityStudy
        fields = ["compound", "solvent", "setting", "conditions", "tolerance"]
        widgets = {"solvent": SolventInput}


class AdviceForm(Form):
    analyte = RecordField(Compound.objects.all())
    solvent = forms.CharField(max_length=40, widget=SolventInput)
    nucleus = forms.ChoiceField(choices=Nucleus.choices, required=False)
    shifts = forms.CharField(
        label="The sample's signals (ppm)",
        required=False,
        max_length=2000,
        help_text="Such as 1.47; 3.78. Without them, those on the analyte's page are used.",
    )
    nuclei = NumberField(
        label="Nuclei in the signal to be used", required=False, min_value=0.001, max_value=1e4
    )
    balance = balance_field()
    target = QuantityField(
        unit="%", label="Wanted standard uncertainty", required=False, help_text="0.2 % if empty."
    )

    def clean_shifts(self) -> list[float]:
        words = re.split(r"[;\s]+|,\s", self.cleaned_data["shifts"].replace("ppm", " "))
        shifts = [NumberField().clean(word) for word in words if word]
        if len(shifts) > MAX_SHIFTS:
            raise forms.ValidationError(f"At most {MAX_SHIFTS} signals are taken.")
        return shifts
