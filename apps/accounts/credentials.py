"""Asking a signed-in person for their credentials again, as every signing does."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.utils import timezone

from apps.accounts.attempts import attempt, code_fault, password_fault
from apps.accounts.forms.fields import CodeField, PasswordField
from apps.accounts.models import Event, User
from apps.core.errors import Refusal
from apps.core.forms.base import Form

FRESH = timedelta(minutes=10)


@dataclass(frozen=True)
class Confirmation:
    """Proof that `person` gave their credentials at `at`. `means` says which."""

    person: User
    at: datetime
    means: str

    def vouch_for(self, actor: User) -> None:
        """Refuse unless this is the actor's own proof, given just now."""
        if self.person.pk != actor.pk or timezone.now() - self.at > FRESH:
            raise Refusal("This needs your own password, given just now.")


def confirm(actor: User, password: str, code: str = "") -> Confirmation:
    """Check the password, and the code of a person who has an authenticator app.

    A failure raises InputError, is logged and counts towards lock-out. Call this outside any
    transaction that the error would roll back, or the failure is forgotten with it.
    """
    account = attempt(
        actor,
        Event.SIGNING_FAILED,
        lambda account: password_fault(account, password) or code_fault(account, code),
    )
    means = "password and code" if account.totp_secret else "password"
    return Confirmation(account, timezone.now(), means)


class CredentialsForm(Form):
    """Ends in the actor's password and code; `cleaned_data` has "confirmation" in their place."""

    password = PasswordField(label="Password", help_text="Your own, to show that it is you.")
    code = CodeField(required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["password"] = self.fields.pop("password")
        code: forms.Field = self.fields.pop("code")
        if self.actor.totp_secret:
            code.required = True
            self.fields["code"] = code

    def _post_clean(self) -> None:
        password, code = (self.cleaned_data.pop(name, "") for name in ("password", "code"))
        # A code works once, so it is not spent on a form that must be sent again anyway.
        if not self.errors:
            with self.showing_errors():
                self.cleaned_data["confirmation"] = confirm(self.actor, password, code)
