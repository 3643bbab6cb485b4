"""Fields for passwords and codes."""

from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError

from apps.accounts.models import User

MAX_PASSWORD = 256


class PasswordField(forms.CharField):
    def __init__(self, autocomplete: str = "current-password", **kwargs: Any) -> None:
        widget = forms.PasswordInput({"autocomplete": autocomplete})
        super().__init__(strip=False, max_length=MAX_PASSWORD, widget=widget, **kwargs)


class CodeField(forms.CharField):
    def __init__(self, **kwargs: Any) -> None:
        widget = forms.TextInput({"autocomplete": "one-time-code", "inputmode": "numeric"})
        help_text = "The six digits in your authenticator app, if you have set one up."
        kwargs.setdefault("help_text", help_text)
        super().__init__(label="Code", max_length=12, widget=widget, **kwargs)


class NewPasswordFields(forms.Form):
    """A new password, typed twice, which must keep the rules for `owner()`."""

    new_password = PasswordField(
        "new-password",
        help_text="At least 12 characters, and unlike your name. A few words do well.",
    )
    repeated = PasswordField("new-password", label="New password, again")

    def owner(self) -> User:
        raise NotImplementedError

    def clean_new_password(self) -> str:
        password: str = self.cleaned_data["new_password"]
        validate_password(password, self.owner())
        return password

    def clean_repeated(self) -> str:
        repeated: str = self.cleaned_data["repeated"]
        if repeated != self.cleaned_data.get("new_password", repeated):
            raise ValidationError("The two passwords differ.")
        return repeated
