"""Making and managing accounts. An actor of None is whoever runs a command on the server."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import connection
from django.utils import timezone

from apps.accounts import links
from apps.accounts.credentials import Confirmation
from apps.accounts.links import first_account_path as first_account_path
from apps.accounts.models import Role, User
from apps.core.access import require
from apps.core.context import writing
from apps.core.errors import Refusal

SPENT_LINK = "This link was used already, or has expired."


def create_account(
    actor: User | None, username: str, name: str, role: str, password: str | None
) -> User:
    """A new account. With no password, nobody can sign in to it yet."""
    person = User(username=username, name=name, role=role)
    if password is not None:
        validate_password(password, person)
    person.set_password(password)
    with _administering(actor):
        if User.objects.filter(username__iexact=username).exists():
            raise ValidationError({"username": "That username is taken, and is never used again."})
        person.full_clean()
        person.save()
    return person


def create_first_account(token: str, username: str, name: str, password: str) -> User:
    with _administering(None, "The first account, made through the link that the server printed"):
        if not links.opens_first_account(token):
            raise Refusal(SPENT_LINK)
        return create_account(None, username, name, Role.ADMINISTRATOR, password)


def invite(
    actor: User | None,
    username: str,
    name: str,
    role: str,
    reason: str,
    confirmation: Confirmation | None = None,
) -> User:
    """A new account, whose password the person chooses through `links.password_path`."""
    _require_proof(actor, confirmation)
    with _administering(actor, _given(reason)):
        return create_account(actor, username, name, role, None)


def choose_password(person: User, token: str, password: str) -> User:
    """Use the link of an invitation or a reset."""
    validate_password(password, person)
    with writing(person, "Password chosen through a one-time link"):
        account = person.held()
        if not links.opens_account(account, token):
            raise Refusal(SPENT_LINK)
        account.set_password(password)
        account.failures, account.locked_until = 0, None
        account.save()
    return account


def change_role(
    actor: User, person: User, role: str, reason: str, confirmation: Confirmation
) -> User:
    _require_proof(actor, confirmation)
    with _changing(actor, person, reason) as account:
        _refuse(own_account_refusal(actor, account))
        account.role = role
    return account


def change_name(actor: User, person: User, name: str, reason: str) -> User:
    """Signatures that were given keep the name that they were given under."""
    with _changing(actor, person, reason) as account:
        account.name = name
    return account


def disable(actor: User, person: User, reason: str) -> User:
    with _changing(actor, person, reason) as account:
        _refuse(own_account_refusal(actor, account))
        account.is_active = False
    return account


def enable(actor: User | None, person: User, reason: str) -> User:
    with _changing(actor, person, reason) as account:
        account.is_active = True
    return account


def unlock(actor: User | None, person: User, reason: str) -> User:
    with _changing(actor, person, reason) as account:
        account.failures, account.locked_until = 0, None
    return account


def reset(
    actor: User | None, person: User, reason: str, confirmation: Confirmation | None = None
) -> User:
    """End every way into the account. A new `links.password_path` opens it again."""
    _require_proof(actor, confirmation)
    with _changing(actor, person, reason) as account:
        _refuse(reset_refusal(actor, account))
        account.set_unusable_password()
        account.totp_secret = account.identity = ""
        account.failures, account.locked_until = 0, None
        account.tokens.filter(revoked_at=None).update(revoked_at=timezone.now())
    return account


def require_oversight(actor: User) -> None:
    if not (actor.can("administer") or actor.can("audit")):
        raise PermissionDenied("Accounts are shown to administrators, QA and auditors.")


def own_account_refusal(actor: User | None, person: User) -> str | None:
    """Administrators cannot remove themselves, which is also why the last one stays."""
    if actor and actor.pk == person.pk:
        return "This is your own account. Another administrator must do that, so that one remains."
    return None


def reset_refusal(actor: User | None, person: User) -> str | None:
    if not person.is_active:
        return "The account is disabled. Enable it first."
    return own_account_refusal(actor, person)


@contextmanager
def _administering(actor: User | None, reason: str = "") -> Iterator[None]:
    """One change of accounts at a time, by somebody who is an administrator at that moment.

    Otherwise two administrators could remove each other at once, and leave none.
    """
    with writing(actor, reason):
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(hashtext('qlims.accounts'))")
        if actor:
            require(User.objects.get(pk=actor.pk), "administer")
        yield


@contextmanager
def _changing(actor: User | None, person: User, reason: str) -> Iterator[User]:
    with _administering(actor, _given(reason)):
        account = person.held()
        yield account
        account.clean_fields()
        account.save()


def _require_proof(actor: User | None, confirmation: Confirmation | None) -> None:
    """Whoever hands out access could sign with it, so a cookie or token alone must not do."""
    if actor:
        require(actor, "administer")
        if confirmation is None:
            raise Refusal("This needs your password.")
        confirmation.vouch_for(actor)


def _given(reason: str) -> str:
    if not reason.strip():
        raise Refusal("A change needs a reason.")
    return reason


def _refuse(refusal: str | None) -> None:
    if refusal:
        raise Refusal(refusal)
