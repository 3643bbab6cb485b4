"""The form by which a table comes in."""

from typing import Any

from django import forms

from apps.core import files
from apps.core.forms.base import Form
from apps.core.forms.fields import AttachmentField
from qlims.analysis.formats.table_cells import MAX_BYTES


class TableForm(Form):
    """Once valid, `name` and `content` are those of the one table that was given."""

    file = forms.FileField(required=False, label="A CSV or xlsx file")
    text = forms.CharField(
        required=False,
        strip=False,
        label="Or cells pasted from a spreadsheet, with their headings",
        widget=forms.Textarea({"rows": 6, "wrap": "off", "spellcheck": "false"}),
    )
    stored = AttachmentField(
        required=False, widget=forms.HiddenInput, help_text="The reference of a stored file."
    )

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        upload, text, stored = given.get("file"), given.get("text", ""), given.get("stored")
        if self.errors:
            return given
        if sum(map(bool, (upload, text.strip(), stored))) != 1:
            raise forms.ValidationError("Either choose a file or paste cells.")
        if upload:
            self.name, self.content = upload.name, upload.read(MAX_BYTES + 1)
        elif stored:
            digest, _, self.name = stored.partition("/")
            self.content = files.load(digest, self.name)
        else:
            self.name, self.content = "Pasted cells", text.encode()
        return given


class ApiTableForm(TableForm):
    preview = forms.BooleanField(required=False, help_text="Check the table, and save nothing.")
