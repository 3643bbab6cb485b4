from typing import Any

from django import forms

from apps.calibrations.models import Calibration
from apps.core.errors import Refusal
from apps.core.forms.base import Form, FormMeta, RecordForm
from apps.core.forms.fields import DateField, QuantityField, RecordField
from apps.core.models import Record
from apps.equipment.models import Equipment
from apps.measurements.models import Investigation, Measurement, Replicate
from apps.measurements.services import source_of
from apps.methods.models import Method
from apps.reviews.models import RETIRED, State
from apps.spectra.uploads import DataField


class ReplicateRow(forms.ModelForm):
    help_text = "A spectrum is left out by giving the reason, and then stays on record."

    class Meta(FormMeta):
        model = Replicate
        fields = ["evaluation", "exclusion"]


class MeasurementForm(RecordForm):
    rows = {"replicates": ReplicateRow}

    class Meta(FormMeta):
        model = Measurement
        fields = [
            "sample",
            "method",
            "calibration",
            "theoretical_amount",
            "u_theoretical_amount",
            "remarks",
        ]

    def commit(self) -> Record:
        if "replicates" in self.tables and not self.is_new:
            kept = {source_of(row.evaluation) for row in self.cleaned_data["replicates"]}
            before = (source_of(row.evaluation) for row in self.instance.rows)
            if dropped := [number for number in before if number not in kept]:
                raise Refusal(
                    f"{', '.join(dropped)} must stay on record. Keep the row, and say under "
                    "“Excluded because” why it does not count."
                )
        return super().commit()


class InvestigationForm(RecordForm):
    class Meta(FormMeta):
        model = Investigation
        fields = ["cause", "conclusion"]


class MethodChoiceForm(Form):
    """The method, and what some kinds of method need beside it."""

    groups = {"calibration": "For a calibrated method or a yield"}
    optional_groups = tuple(groups.values())

    method = RecordField(Method.objects.exclude(state__in=RETIRED))
    calibration = RecordField(
        Calibration.objects.exclude(state__in=RETIRED),
        required=False,
        help_text="If left empty, the newest approved one that holds for the data.",
    )
    theoretical_amount = QuantityField(
        unit="mmol", required=False, help_text="The amount that is 100 %."
    )

    def clean(self) -> dict[str, Any]:
        # An empty field must not wipe what the sample's open result already holds.
        return {name: value for name, value in self.cleaned_data.items() if value is not None}


class SpectraForm(MethodChoiceForm):
    """Spectra of the preparation `record`."""

    field_order = ["uploads", "method", "spectrometer"]

    uploads = DataField(label="Data")
    spectrometer = RecordField(Equipment.objects.filter(kind="spectrometer"), required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        method = self.fields["method"]
        method.required = False
        method.help_text = "Leave it empty to mark the signals on the spectrum."
        self.initial.setdefault("method", self._likely_method())

    def _likely_method(self) -> int | None:
        usable = Method.objects.exclude(state__in=RETIRED).order_by("pk")
        sample, standard = self.record.sample, self.record.standard
        used = usable.filter(measurements__sample=sample).last()
        fitting = usable.filter(
            state=State.APPROVED, signals__compound=sample.compound_id, standard=standard
        )
        likely = used or (fitting.last() if sample.compound_id else None)
        return likely.pk if likely else None


class InHouseLotForm(Form):
    """Registers the material of the approved purity `record` as a standard."""

    result = forms.TypedChoiceField(label="Compound", coerce=int)
    code = forms.CharField(label="Lot code", max_length=80)
    expires_on = DateField(label="Expiry")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["result"]
        field.choices = [(one.pk, f"{one.label}: {one}") for one in self.record.results.all()]
        field.initial = field.choices[0][0]

    def clean_result(self) -> Any:
        return self.record.results.get(pk=self.cleaned_data["result"])
