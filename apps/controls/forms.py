from typing import Any

from django import forms

from apps.controls.models import Chart
from apps.controls.points import points
from apps.core.forms.base import Form, FormMeta, RecordForm
from apps.core.forms.fields import RecordField
from apps.measurements.models import Measurement


class ChartForm(RecordForm):
    groups = {"centre": "Limits and rules"}

    class Meta(FormMeta):
        model = Chart
        fields = [
            *("name", "sample", "method", "compound", "site", "statistic", "spectrometer"),
            *("centre", "sd", "rules"),
        ]


class ResolutionForm(Form):
    measurement = RecordField(Measurement.objects.none(), label="Failed control")
    account = forms.CharField(
        label="Cause, action, and why the results around it stand",
        max_length=2000,
        widget=forms.Textarea({"rows": 3}),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        failed = [point.measurement.pk for point in points(self.record) if point.holds]
        field: Any = self.fields["measurement"]
        field.queryset = Measurement.objects.filter(pk__in=failed)
        field.initial = failed[0] if failed else None
