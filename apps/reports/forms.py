from django import forms

from apps.core import files
from apps.core.forms.base import Form, FormBehaviour, FormMeta
from apps.core.forms.fields import as_field_error
from apps.reports.models import Letterhead
from apps.reports.services import Examination, examine
from qlims.pdf.document import check_logo

MAX_PDF_BYTES = 100 * 1000**2


class LetterheadForm(FormBehaviour, forms.ModelForm):
    no_logo = forms.BooleanField(label="Print no logo", required=False)

    class Meta(FormMeta):
        model = Letterhead
        fields = ["name", "address", "place_of_work", "paper", "logo"]

    def clean_logo(self) -> str:
        reference: str = self.cleaned_data["logo"]
        if reference:
            with as_field_error():
                check_logo(files.load(files.digest_in(reference)))
        return reference

    def clean(self) -> None:
        if self.cleaned_data.get("no_logo"):
            self.cleaned_data["logo"] = ""


class CheckForm(Form):
    """The PDF is examined in memory, and not kept."""

    pdf = forms.FileField(label="PDF")

    def clean_pdf(self) -> Examination:
        with as_field_error():
            return examine(self.cleaned_data["pdf"].read(MAX_PDF_BYTES + 1))
