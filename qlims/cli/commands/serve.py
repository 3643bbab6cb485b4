"""qlims serve: the laboratory system."""

from contextlib import ExitStack

import click

from qlims.errors import InputError
from qlims.site import server
from qlims.site.home import Home
from qlims.site.postgres import outside_url
from qlims.site.runtime import laboratory
from qlims.site.stopping import stop_on_signals

host_option = click.option(
    "--host", default="127.0.0.1", show_default=True, help="The address to listen on."
)
PORTS = click.IntRange(0, 65535)


@click.command()
@host_option
@click.option(
    "--port", type=PORTS, default=server.DEFAULT_PORT, show_default=True, help="0 takes a free one."
)
def command(host: str, port: int) -> None:
    """Run the laboratory system: database, web server and a worker.

    The data are kept in QLIMS_HOME. Ctrl-C stops it.
    """
    home = Home.current()
    if home.is_demo:
        raise InputError(
            f"{home.path} is a demo's home, whose passwords are public. "
            "Run `qlims demo` there, or set QLIMS_HOME to another folder for real work."
        )
    with stop_on_signals(at_once=True), server.listen(host, port) as listener, ExitStack() as stack:
        home.prepare()
        # On an outside database, several servers may share a home's keys and files.
        if not outside_url(home):
            stack.enter_context(server.sole_server(home, listener))
        server.admit_own_names(host, listener)
        stack.enter_context(laboratory(home))
        if not server.is_loopback(listener):
            click.echo("Warning: other machines can connect. Put a TLS proxy in front.", err=True)
        server.serve(home, listener, lambda: _announce(home, server.address_of(listener)))


def _announce(home: Home, address: str) -> None:
    from django.conf import settings

    from apps.accounts.services import first_account_path

    path = first_account_path()
    click.echo(f"qLIMS is running at {address}/ (Ctrl-C stops it)")
    click.echo(f"Home: {home.path}")
    if path:
        link = (settings.SITE_URL or address) + path
        click.secho(f"Create the first account with this one-time link: {link}", bold=True)
