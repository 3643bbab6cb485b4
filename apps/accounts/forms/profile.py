"""The forms of a person's own profile."""

from django import forms

from apps.accounts.credentials import CredentialsForm
from apps.accounts.forms.fields import CodeField, NewPasswordFields, PasswordField
from apps.accounts.models import User


class PasswordForm(NewPasswordFields, CredentialsForm):
    password = PasswordField(label="Present password")

    def owner(self) -> User:
        return self.actor


class AuthenticatorForm(CredentialsForm):
    new_code = CodeField(help_text="The six digits that the app now shows.")


class TokenForm(CredentialsForm):
    name = forms.CharField(max_length=80, help_text="What will use it, such as “400 MHz watcher”.")
