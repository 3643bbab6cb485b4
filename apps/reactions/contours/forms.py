from typing import Any

from django import forms

from apps.compounds.models import Compound
from apps.core.forms.base import Form
from apps.core.forms.fields import NumberField, RecordField
from apps.methods.measurands import measurand_choices
from apps.methods.models import Method
from apps.reactions.hsqc.kind import Hsqc
from apps.reactions.hsqc.peaks import peak_of
from apps.reviews.models import State
from apps.spectra.models import Dataset

HALF_WIDTH_PPM = 0.03
_MOST_PPM = 1000


def _shift(label: str, **options: Any) -> NumberField:
    return NumberField(label=label, min_value=-_MOST_PPM, max_value=_MOST_PPM, **options)


class CompoundField(RecordField):
    """The table is narrow, so its choices go by name alone."""

    def __init__(self) -> None:
        super().__init__(Compound.objects.order_by("name"), required=False)

    def label_from_instance(self, obj: Any) -> str:
        return str(obj.name)


class PeakRow(forms.Form):
    h_ppm = _shift("1H (ppm)")
    c_ppm = _shift("True 13C (ppm)")
    half_width_ppm = NumberField(label="± 1H (ppm)", required=False, min_value=1e-4, max_value=5)
    compound = CompoundField()
    name = forms.CharField(label="Label", max_length=40, required=False)
    carbons = NumberField(required=False, min_value=0.001, max_value=1000)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["half_width_ppm"].widget.attrs["placeholder"] = HALF_WIDTH_PPM


class AssignedRow(PeakRow):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, message in (("compound", "Whose peak is it?"), ("carbons", "How many?")):
            self.fields[name].required = True
            self.fields[name].error_messages["required"] = message


class PeaksForm(Form):
    """Marks on the 2D data set `record`."""

    rows = {"peaks": PeakRow}
    standard = CompoundField()


class ViewForm(Form):
    """The part of the plane to draw; all of it, where limits are left out."""

    rows = {"peaks": PeakRow}
    h_from_ppm, h_to_ppm = _shift("1H from", required=False), _shift("1H to", required=False)
    c_from_ppm, c_to_ppm = _shift("13C from", required=False), _shift("13C to", required=False)
    level = NumberField(label="Lowest level (× noise)", required=False, min_value=2, max_value=1e9)


def method_on(dataset: Dataset) -> Method | None:
    """The HSQC method by which it was last evaluated."""
    last = dataset.evaluations.filter(method__kind=Hsqc.slug).order_by("pk").last()
    return last.method if last else None


class MarkForm(PeaksForm):
    """Makes a method of the marks. They start as those of the data set's last method."""

    rows = {"peaks": AssignedRow}
    name = forms.CharField(label="Name of the method", max_length=200, required=False)
    measurand = forms.ChoiceField(
        choices=[one for one in measurand_choices() if one[0] in Hsqc.measurands],
        initial="concentration",
    )
    method = RecordField(
        Method.objects.filter(kind=Hsqc.slug, state__in=(State.DRAFT, State.RETURNED)),
        label="Save as",
        required=False,
        empty_label="A new method",
    )

    def __init__(self, *args: Any, record: Dataset, **kwargs: Any) -> None:
        self.used = method_on(record)
        super().__init__(*args, record=record, **kwargs)
        self.fields["standard"].required = True
        added = record.preparation.standard if record.preparation else None
        known: dict[str, Any] = {"standard": added and added.pk}
        if used := self.used:
            known = {"standard": used.standard_id, "measurand": used.measurand}
            known |= {"method": used.pk, "name": used.name} if used.is_open else {}
        self.initial = known | dict(self.initial)

    def initial_rows(self, name: str) -> list[dict[str, Any]]:
        shift_ppm = self.used.processing.get("shift_ppm", 0.0) if self.used else 0.0
        rows = []
        for signal in self.used.parts("signals") if self.used else ():
            peak = peak_of(signal, shift_ppm)
            rows.append(
                {
                    "h_ppm": round(peak.h_ppm, 6),
                    "c_ppm": peak.c_ppm,
                    "half_width_ppm": round(peak.h_half_width_ppm or HALF_WIDTH_PPM, 6),
                    "compound": signal.compound_id,
                    "name": signal.name,
                    "carbons": signal.nuclei,
                }
            )
        return rows
