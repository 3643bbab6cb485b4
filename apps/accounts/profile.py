"""What people change about their own way of signing in. Each change needs their credentials."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.contrib.auth.password_validation import validate_password

from apps.accounts import totp
from apps.accounts.credentials import Confirmation
from apps.accounts.models import User
from apps.core.context import writing
from apps.core.errors import Refusal


def change_password(actor: User, password: str, confirmation: Confirmation) -> User:
    confirmation.vouch_for(actor)
    validate_password(password, actor)
    with _own_account(actor, "Password changed") as account:
        account.set_password(password)
    return account


def add_authenticator(actor: User, secret: str, code: str, confirmation: Confirmation) -> None:
    """`secret` is from `totp.new_secret`, and `code` shows that the app has taken it."""
    confirmation.vouch_for(actor)
    step = totp.matching_step(secret, code)
    if step is None:
        raise Refusal("That is not the app's present code. Check the key and the phone's clock.")
    with _own_account(actor, "Authenticator app set up") as account:
        account.totp_secret, account.totp_step = secret, step


def remove_authenticator(actor: User, confirmation: Confirmation) -> None:
    confirmation.vouch_for(actor)
    with _own_account(actor, "Authenticator app removed") as account:
        account.totp_secret = ""


def link_identity(actor: User, identity: str) -> None:
    """Tie the account to what the identity provider has just vouched for."""
    with _own_account(actor, "Linked to the identity provider") as account:
        if User.objects.filter(identity=identity).exclude(pk=actor.pk).exists():
            raise Refusal("That identity is linked to another account. One person has one account.")
        account.identity = identity


@contextmanager
def _own_account(actor: User, reason: str) -> Iterator[User]:
    with writing(actor, reason):
        account = actor.held()
        if account.password != actor.password:
            raise Refusal("The account was reset, or its password changed. Sign in again.")
        yield account
        account.save()
