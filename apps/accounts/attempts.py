"""Checking a password or code. Every check passes through here, so every failure counts."""

from collections.abc import Callable
from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from apps.accounts import totp
from apps.accounts.log import note
from apps.accounts.models import Event, User
from apps.core.context import writing
from apps.core.display import moment
from qlims.errors import InputError


class Denied(InputError):
    """The credentials were not accepted. The failure is already on record."""


def attempt(
    person: User, failure: Event, fault_of: Callable[[User], str], complete: bool = True
) -> User:
    """The account as it now stands, if `fault_of` finds nothing wrong; else raise Denied.

    The account is held meanwhile, so that guesses sent at once are counted one by one. Only a
    `complete` proof clears the count: a right password must not buy more guesses at the code.
    """
    # Whoever fails to sign in has not shown who they are, so the trail names nobody.
    with writing(None if failure == Event.SIGN_IN_FAILED else person):
        account = person.held()
        # Checked even for a barred account, so that the time taken tells nothing.
        found = fault_of(account)
        barred = _bar(account)
        fault = barred or found
        if fault:
            note(account, failure, fault)
        if fault and not barred:
            _count_failure(account)
        elif not fault and complete and account.failures:
            account.failures = 0
            account.save(update_fields=["failures"])
    if fault:
        raise Denied(fault if barred else f"{fault} {_bar(account)}".strip())
    return account


def password_fault(account: User, password: str) -> str:
    return "" if account.check_password(password) else "The password is wrong."


def code_fault(account: User, code: str) -> str:
    """What is wrong with the code, for a person with an authenticator. A right one is used up."""
    if not account.totp_secret:
        return ""
    step = totp.matching_step(account.totp_secret, code)
    if step is None:
        return "The authenticator's code is wrong."
    if step <= account.totp_step:
        return "That code was used already. Wait for the next one."
    account.totp_step = step
    account.save(update_fields=["totp_step"])
    return ""


def _bar(account: User) -> str:
    if not account.is_active:
        return "The account is disabled."
    if account.locked_until and account.is_locked:
        return f"The account is locked until {moment(account.locked_until)}."
    return ""


def _count_failure(account: User) -> None:
    account.failures += 1
    if account.failures >= settings.LOCK_OUT_FAILURES:
        note(account, Event.LOCKED, f"{account.failures} failures in a row.")
        account.failures = 0
        account.locked_until = timezone.now() + timedelta(minutes=settings.LOCK_OUT_MINUTES)
    account.save(update_fields=["failures", "locked_until"])
