"""What every command that uses the database runs inside."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from qlims.errors import InputError
from qlims.site.home import Home
from qlims.site.postgres import EmbeddedServer, outside_url

SETTINGS_MODULE = "qlims.site.settings"
RESTORING = "restore-unfinished"


@contextmanager
def laboratory(home: Home | None = None, migrate: bool = True) -> Iterator[Home]:
    """Run the home's database if it is embedded, set Django up, and bring the schema up to date.

    Django reads its settings once, so a process can open only one home.
    """
    home = home or Home.current()
    if migrate and (home.path / RESTORING).exists():
        raise InputError(f"A restore into {home.path} was cut short. Run qlims restore again.")
    home.prepare()
    with ExitStack() as stack:
        if not outside_url(home):
            stack.enter_context(EmbeddedServer(home).running())
        set_up_django(home)
        stack.callback(_disconnect)
        if migrate:
            from qlims.site.machines import require_same_installation
            from qlims.site.schema import connect, migrate_if_needed

            connect()
            if outside_url(home):
                require_same_installation()
            migrate_if_needed()
        yield home


def set_up_django(home: Home) -> None:
    """Load the settings and the apps, without touching the database."""
    import django
    from django.apps import apps

    if apps.ready:
        if home != Home.current():
            raise InputError(f"This process has {Home.current().path} open, not {home.path}.")
        return
    os.environ["QLIMS_HOME"] = str(home.path)
    os.environ["DJANGO_SETTINGS_MODULE"] = SETTINGS_MODULE
    django.setup()


def _disconnect() -> None:
    from django.db import connections

    for connection in connections.all(initialized_only=True):
        # A command that a test calls inside its own transaction must leave that alone.
        if not connection.in_atomic_block:
            connection.close()
            if hasattr(connection, "close_pool"):
                connection.close_pool()
