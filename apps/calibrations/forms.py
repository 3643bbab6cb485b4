from collections.abc import Mapping
from typing import Any

from django import forms

from apps.calibrations import entry, services
from apps.calibrations.models import Calibration, Point
from apps.calibrations.types import TYPES, shape_choices
from apps.core import files
from apps.core.access import Actor
from apps.core.context import writing
from apps.core.forms.base import Form, FormMeta, RecordForm
from apps.core.forms.fields import MAX_CHOICES, AttachmentField, NumberField, RecordField
from apps.core.numbers import parse_number
from apps.core.registry import as_choices, records_of
from apps.methods.models import Method
from apps.reviews.models import RETIRED, State
from apps.spectra.models import Dataset
from apps.spectra.services import evaluate
from apps.spectra.uploads import DataField
from qlims.errors import InputError

MAX_PASTED = 100_000

_FIT = ("shape", "weighting", "limit_method", "shared_u_percent", "tube_u_percent")
_SCOPE = ("valid_from", "valid_until", "range_from", "range_to", "setup", "remarks")


class _Newest(forms.models.ModelChoiceIterator):
    def __iter__(self) -> Any:
        return map(self.choice, as_choices(self.queryset).order_by("-pk")[:MAX_CHOICES])


class RecordsField(forms.ModelMultipleChoiceField):
    """Several records, by key or number, oldest first. The page lists the newest."""

    iterator = _Newest
    widget = forms.SelectMultiple({"size": 8, "data-wide": ""})

    def clean(self, value: Any) -> Any:
        def key(text: Any) -> Any:
            parsed = parse_number(str(text))
            return parsed[1] if parsed and parsed[0] is self.queryset.model else text  # type: ignore[union-attr]

        return list(super().clean([key(text) for text in value or ()]).order_by("pk"))


class DatasetsField(RecordsField):
    def __init__(self, **kwargs: Any) -> None:
        placed = Dataset.objects.filter(preparation__isnull=False)
        super().__init__(placed.select_related("preparation__sample"), required=False, **kwargs)

    def label_from_instance(self, obj: Any) -> str:
        return f"{obj}: {obj.preparation.sample}"


class PointSources(forms.Form):
    """The three ways to give points, which may be combined."""

    uploads = DataField(label="Data", required=False)
    levels = forms.CharField(
        required=False,
        max_length=MAX_PASTED,
        widget=forms.Textarea({"rows": 5, "placeholder": "1.0 mM\n0.8 mM\nS-0012"}),
        help_text="One line for each experiment, in their order: a stated concentration, or the "
        "number of a weighed mixture or of a preparation. Leave it empty to be shown the order.",
    )
    level_u_percent = NumberField(
        label="u of each stated level (%)",
        initial=1.0,
        required=False,
        min_value=0.0001,
        max_value=50,
        help_text="A standard uncertainty, as of one dilution.",
    )
    datasets = DatasetsField(label="Data sets", help_text="Each of a preparation of a mixture.")
    reference_method = RecordField(
        Method.objects.exclude(state__in=RETIRED),
        required=False,
        help_text="For PULCON, the method that integrates the external standard. "
        "For paired spectra, the method of the reference spectra.",
    )
    references = DatasetsField(
        label="Paired reference spectra",
        help_text="Only where the level comes from another spectrum of the same sample, as 13C.",
    )
    table = forms.CharField(
        label="Pasted table",
        required=False,
        max_length=MAX_PASTED,
        widget=forms.Textarea({"rows": 5, "placeholder": "x\ty\n0.2\t661\n0.4\t1368"}),
        help_text="The columns x and y, and perhaps u_x, u_y and compound.",
    )
    table_file = AttachmentField(label="Or a CSV or Excel file", required=False)


def gather_points(actor: Actor, calibration: Calibration, given: Mapping[str, Any]) -> list[Point]:
    """Record and evaluate what PointSources was given."""
    reference_method = given["reference_method"]
    method = calibration.behaviour.point_method(calibration, reference_method)
    datasets = list(given["datasets"])
    if given["uploads"] or given["levels"]:
        u_percent = given["level_u_percent"] or PointSources.base_fields["level_u_percent"].initial
        series = given["uploads"], given["levels"], u_percent, calibration.spectrometer
        datasets += entry.record_series(actor, calibration.name, method, *series)
    if given["references"] and not reference_method:
        raise InputError("Choose the reference method, by which the paired spectra are evaluated.")
    points = services.points_of(
        calibration,
        [evaluate(actor, dataset, method) for dataset in datasets],
        [evaluate(actor, dataset, reference_method) for dataset in given["references"]],
    )
    if given["table"]:
        points += entry.table_points(calibration, given["table"], "The pasted table")
    if given["table_file"]:
        digest, _, name = given["table_file"].partition("/")
        points += entry.table_points(calibration, files.load(digest, name), name)
    return points


class CalibrationForm(RecordForm):
    """Changes how the points are fitted, and where the calibration holds."""

    groups = {"shape": "Fit", "valid_from": "Scope"}

    setup = forms.CharField(label="Set-up", required=False, widget=forms.Select)

    class Meta(FormMeta):
        model = Calibration
        fields = ["name", "spectrometer", *_FIT, *_SCOPE]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if "shape" in self.fields:
            shapes = shape_choices() if self.is_new else self.instance.behaviour.shapes.items()
            shape: Any = self.fields["shape"]
            shape.choices, shape.help_text = [("", "The usual one for the method"), *shapes], ""
        kinds = {one.setup_model: 0 for one in TYPES.values() if one.setup_model}
        setups = [one for kind in kinds for one in records_of(kind).order_by("-pk")[:MAX_CHOICES]]
        if "setup" in self.fields:
            choices = [("", "–"), *((one.number, str(one)) for one in setups)]
            self.fields["setup"].widget = (
                forms.Select(None, choices) if setups else forms.HiddenInput()
            )


class NewCalibrationForm(CalibrationForm, PointSources):
    groups = {
        "uploads": "A series of spectra",
        "datasets": "Or data sets on record",
        "table": "Or a table",
        "weighting": "Weights, limits and scatter",
        "valid_from": "Scope",
    }
    optional_groups = tuple(groups.values())[1:]
    field_order = [
        *("name", "method", "shape", "spectrometer", "replaces", "setup"),
        *("uploads", "levels", "level_u_percent", "shared_u_percent"),
        *("datasets", "reference_method", "references", "table", "table_file"),
    ]

    replaces = RecordField(
        Calibration.objects.filter(state__in=(State.APPROVED, State.WITHDRAWN)),
        required=False,
        help_text="It is superseded once QA approves this one.",
    )

    class Meta(CalibrationForm.Meta):
        fields = ["method", *CalibrationForm.Meta.fields, "table_file"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        method: Any = self.fields["method"]
        method.queryset = Method.objects.filter(kind__in=list(TYPES)).exclude(state__in=RETIRED)

    def commit(self) -> Calibration:
        given, calibration = self.cleaned_data, self.instance
        with writing(self.actor):
            calibration.validate()
            points = gather_points(self.actor, calibration, given)
            return services.calibrate(
                self.actor, calibration, points=points, replaces=given["replaces"]
            )


class MorePointsForm(Form, PointSources):
    groups = {name: NewCalibrationForm.groups[name] for name in ("uploads", "datasets", "table")}
    optional_groups = tuple(groups.values())[1:]


class ExcludeForm(Form):
    """Chooses among the points of the calibration `record` that count."""

    lists_excluded = False

    points = forms.TypedMultipleChoiceField(
        coerce=int, widget=forms.SelectMultiple({"size": 10, "data-wide": ""})
    )
    reason = forms.CharField(max_length=500)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["points"]
        field.choices = [
            (row.pk, f"{self.record.point_label(place)} ({row})")
            for place, row in enumerate(self.record.rows)
            if bool(row.exclusion) == self.lists_excluded
        ]


class RestoreForm(ExcludeForm):
    lists_excluded = True
