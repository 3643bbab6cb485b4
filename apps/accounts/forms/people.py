"""The forms by which an administrator manages accounts."""

from typing import Any

from django import forms

from apps.accounts.credentials import CredentialsForm
from apps.accounts.forms.entry import IdentityFields
from apps.accounts.forms.fields import PasswordField
from apps.accounts.models import Role
from apps.core.forms.base import Form


class ReasonForm(Form):
    reason = forms.CharField(max_length=500)


class GrantForm(CredentialsForm, ReasonForm):
    """For what hands out access."""

    password = PasswordField(label="Your password", help_text="To show that it is you.")


class RoleForm(GrantForm):
    role = forms.ChoiceField(
        choices=Role,
        help_text="Analysts record, QA also approves, auditors read, administrators manage people.",
    )
    field_order = ["role"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["role"].initial = self.record and self.record.role


class InviteForm(RoleForm, IdentityFields):
    field_order = ["name", "username", "role"]


class NameForm(ReasonForm):
    name = IdentityFields.base_fields["name"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["name"].initial = self.record.name
