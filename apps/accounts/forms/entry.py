"""The forms for people who are not signed in."""

from django import forms

from apps.accounts.forms.fields import CodeField, NewPasswordFields, PasswordField
from apps.accounts.models import User
from apps.core.forms.base import Form


class SignInForm(Form):
    username = forms.CharField(
        max_length=60,
        widget=forms.TextInput(
            {"autocomplete": "username", "autocapitalize": "none", "autofocus": True}
        ),
    )
    password = PasswordField()


class CodeForm(Form):
    code = CodeField(help_text="The six digits in your authenticator app.")
    code.widget.attrs["autofocus"] = True


class ChoosePasswordForm(NewPasswordFields, Form):
    def owner(self) -> User:
        person: User = self.record
        return person


class IdentityFields(forms.Form):
    name = forms.CharField(label="Full name", max_length=120, help_text="As signatures show it.")
    username = forms.CharField(
        max_length=60,
        help_text="It can never be changed or used again.",
        widget=forms.TextInput({"autocomplete": "off", "autocapitalize": "none"}),
    )


class FirstAccountForm(NewPasswordFields, IdentityFields, Form):
    def owner(self) -> User:
        return User(**{key: self.cleaned_data.get(key, "") for key in ("username", "name")})
