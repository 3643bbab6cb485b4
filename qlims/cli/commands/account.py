"""qlims account: the way back in, for whoever can run commands on the server."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from qlims.cli.output import json_option, print_json, print_table
from qlims.errors import InputError
from qlims.site.home import Home
from qlims.site.runtime import laboratory

if TYPE_CHECKING:
    from apps.accounts.models import User

reason_option = click.option("--reason", required=True, help="Why, for the audit trail.")


@click.group()
def command() -> None:
    """List, unlock, reset or invite people when no administrator can sign in."""


@command.command("list")
@json_option
def list_(as_json: bool) -> None:
    """List the accounts."""
    with _accounts():
        from apps.accounts.models import User

        keys = ("username", "name", "role", "state")
        rows = [[getattr(person, key) for key in keys] for person in User.objects.order_by("pk")]
    if not as_json:
        print_table([key.capitalize() for key in keys], rows)
        return
    for row in rows:
        print_json(dict(zip(keys, row, strict=True)))


@command.command()
@click.argument("username")
@reason_option
def unlock(username: str, reason: str) -> None:
    """End the lock-out of USERNAME."""
    with _accounts():
        from apps.accounts import services

        person = services.unlock(None, _person(username), _attributed(reason))
    click.echo(f"{person.username} is unlocked.")


@command.command()
@click.argument("username")
@reason_option
def reset(username: str, reason: str) -> None:
    """End the password, authenticator and tokens of USERNAME, and print a one-time link."""
    with _accounts():
        from apps.accounts import services

        _print_link(services.reset(None, _person(username), _attributed(reason)))


@command.command()
@click.argument("username")
@click.option("--name", required=True, help="The full name, as signatures show it.")
@click.option("--role", required=True, help="analyst, qa, auditor or administrator.")
@reason_option
def invite(username: str, name: str, role: str, reason: str) -> None:
    """Make the account USERNAME, and print its one-time link."""
    with _accounts():
        from apps.accounts import services

        _print_link(services.invite(None, username, name, role, _attributed(reason)))


@contextmanager
def _accounts() -> Iterator[None]:
    from django.core.exceptions import ValidationError

    home = Home.current()
    if home.is_empty:
        raise InputError(f"There is no installation in {home.path}. Set QLIMS_HOME to its folder.")
    with laboratory(home):
        try:
            yield
        except ValidationError as error:
            raise InputError(" ".join(error.messages)) from error


def _person(username: str) -> "User":
    from apps.accounts.models import User

    person = User.objects.filter(username__iexact=username).first()
    if person is None:
        raise InputError(f"There is no account {username!r}. `qlims account list` shows them.")
    return person


def _attributed(reason: str) -> str:
    """The trail has no account to name, so the reason names the user of the server."""
    try:
        user = getpass.getuser()
    except (KeyError, OSError):
        user = "a user with no name"
    return reason.strip() and f"{reason} (qlims account, run by {user})"


def _print_link(person: "User") -> None:
    from django.conf import settings

    from apps.accounts.links import password_path
    from qlims.site.server import DEFAULT_PORT

    hours = settings.PASSWORD_RESET_TIMEOUT // 3600
    click.echo(f"{person.username} chooses a password here, once and within {hours} hours:")
    click.echo(f"{settings.SITE_URL or f'http://127.0.0.1:{DEFAULT_PORT}'}{password_path(person)}")
