from typing import Any

from apps.core.context import writing
from apps.core.forms.base import FormMeta, RecordForm
from apps.core.models import Record
from apps.spectra.models import Dataset
from apps.spectra.services import register_dataset
from apps.spectra.uploads import DataField


class UploadForm(RecordForm):
    """Several experiments give a data set each; the page goes on to the first."""

    upload = DataField(label="Data")

    class Meta(FormMeta):
        model = Dataset
        fields = ["upload", "preparation", "spectrometer"]

    def commit(self) -> Record:
        chosen: dict[str, Any] = self.cleaned_data
        with writing(self.actor):
            datasets = [
                register_dataset(self.actor, upload, chosen["preparation"], chosen["spectrometer"])
                for upload in chosen["upload"]
            ]
        return datasets[0]


class DatasetForm(RecordForm):
    class Meta(FormMeta):
        model = Dataset
        fields = ["name", "preparation", "spectrometer"]
