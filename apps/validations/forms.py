from typing import Any

from django import forms

from apps.calibrations.forms import RecordsField
from apps.core.forms.base import Form, FormMeta, RecordForm
from apps.measurements.models import Measurement
from apps.reviews.models import RETIRED, State
from apps.validations.models import Characteristic, Protocol, Role, Study
from apps.validations.services import begin_study


class ResultsField(RecordsField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(Measurement.objects.exclude(state__in=RETIRED), **kwargs)

    def label_from_instance(self, obj: Any) -> str:
        return f"{obj} ({obj.method.title})"


class ProtocolForm(RecordForm):
    groups = {one.value: one.label for one in Characteristic}

    class Meta(FormMeta):
        model = Protocol
        labels = {"least_r": "Correlation r at least"}
        fields = [f.name for f in Protocol._meta.fields if f.editable and not f.primary_key]


class StudyForm(RecordForm):
    class Meta(FormMeta):
        model = Study
        fields = ["name", "calibration", "conclusion"]


class NewStudyForm(RecordForm):
    results = ResultsField(
        required=False, help_text="Those of the second method too. More can be attached later."
    )
    blanks = ResultsField(required=False, help_text="Results of samples without the analyte.")

    class Meta(FormMeta):
        model = Study
        fields = ["name", "protocol", "calibration"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        protocol: Any = self.fields["protocol"]
        protocol.queryset = Protocol.objects.filter(state=State.APPROVED)
        protocol.help_text = "Only an approved one: the criteria are fixed before the data."
        chosen = str(self.initial.get("protocol", ""))
        if chosen.isdecimal() and (known := protocol.queryset.filter(pk=chosen[:15]).first()):
            self.initial.setdefault("name", known.name)
            _narrow(self, known, "results", "blanks")

    def commit(self) -> Study:
        given = self.cleaned_data
        return begin_study(self.actor, self.instance, given["results"], given["blanks"])


def _narrow(form: forms.BaseForm, protocol: Protocol, *names: str) -> None:
    for name in names:
        field: Any = form.fields[name]
        methods = [protocol.method_id, protocol.second_method_id]
        field.queryset = field.queryset.filter(method__in=[one for one in methods if one])


class AttachForm(Form):
    results = ResultsField()
    role = forms.ChoiceField(choices=Role.choices, initial=Role.MAIN)
    condition = forms.CharField(
        required=False, max_length=200, help_text="For robustness: what was varied, and to what."
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["results"]
        measurand = self.record.protocol.method.measurand
        field.queryset = field.queryset.filter(method__measurand=measurand)


class ExcludeForm(Form):
    results = ResultsField()
    reason = forms.CharField(max_length=500)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["results"]
        counted = [row.measurement_id for row in self.record.rows if not row.exclusion]
        field.queryset = Measurement.objects.filter(pk__in=counted)
