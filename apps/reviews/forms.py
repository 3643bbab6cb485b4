"""The forms of the steps of review. Those that sign check the credentials."""

from typing import Any

from django import forms

from apps.accounts.credentials import CredentialsForm
from apps.core.forms.base import MAX_TEXT, Form
from apps.core.numbers import find_record
from apps.reviews.models import Reviewed
from apps.reviews.rules import Case

MAX_BATCH = 50


def _text(label: str, help_text: str = "", required: bool = True) -> forms.CharField:
    return forms.CharField(
        label=label,
        help_text=help_text,
        required=required,
        max_length=MAX_TEXT,
        widget=forms.Textarea({"rows": 2}),
    )


def _justification() -> forms.CharField:
    return _text("Justification", "Why it can be approved although a check failed.", False)


def _content_hash() -> forms.CharField:
    return forms.CharField(
        required=False,
        max_length=64,
        widget=forms.HiddenInput,
        help_text="That of the content which you reviewed. Any other content is refused.",
    )


class CommentForm(Form):
    comment = _text("Comment", required=False)


class ReturnForm(Form):
    comment = _text("What must be corrected")


class ReviseForm(Form):
    reason = forms.CharField(label="Reason for the revision", max_length=500)


class DiscardForm(Form):
    reason = forms.CharField(label="Why it is given up", max_length=500)


class WithdrawForm(CredentialsForm):
    comment = _text("Why it must no longer be relied on")


class ApproveForm(CredentialsForm):
    justification = _justification()
    comment = _text("Comment", required=False)
    content_hash = _content_hash()

    def __init__(self, *args: Any, case: Case | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        case = case or Case(self.record)
        self.initial = {"content_hash": case.content_hash}
        if case.needs_justification:
            self.fields["justification"].required = True
        else:
            self.fields["justification"].widget = forms.HiddenInput()


def reviewed_record(number: str) -> Reviewed:
    record = find_record(number)
    if not isinstance(record, Reviewed):
        raise forms.ValidationError(f"{number[:24]} is not a record that QA reviews.")
    return record


class BatchItem(forms.Form):
    record = forms.CharField(max_length=24, widget=forms.HiddenInput, help_text="Its number.")
    content_hash = _content_hash()
    justification = _justification()

    def clean_record(self) -> Reviewed:
        return reviewed_record(self.cleaned_data["record"])


class BatchForm(CredentialsForm):
    rows = {"items": BatchItem}

    comment = _text("Comment", required=False)

    def clean(self) -> None:
        # An error here also keeps the authenticator's code from being spent.
        items = self.tables["items"]
        if not items.is_valid():
            raise forms.ValidationError("One of the records cannot be read.")
        if not 1 <= len(items.filled()) <= MAX_BATCH:
            raise forms.ValidationError(f"Choose from 1 to {MAX_BATCH} records.")
