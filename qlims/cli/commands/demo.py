"""qlims demo: the system on a worked example."""

import socket
from contextlib import ExitStack
from dataclasses import asdict

import click

from qlims.cli.commands.serve import PORTS, host_option
from qlims.cli.output import json_option, print_json, print_table
from qlims.site import server
from qlims.site.demo import DemoHome, demo_laboratory, is_built, prepare_demo_home
from qlims.site.stopping import stop_on_signals


@click.command()
@click.option("--no-serve", is_flag=True, help="Only build it and issue its reports.")
@host_option
@click.option("--port", type=PORTS, help=f"[default: {server.DEFAULT_PORT}, or a free one]")
@json_option
def command(no_serve: bool, host: str, port: int | None, as_json: bool) -> None:
    """Run the system on an example laboratory, with simulated data.

    The demo is kept apart from real data, unless QLIMS_HOME names an empty folder or an
    earlier demo. It never uses DATABASE_URL.
    """
    with stop_on_signals(at_once=True), ExitStack() as stack:
        listener = None if no_serve else stack.enter_context(_listen(host, port))
        home = prepare_demo_home()
        if listener:
            stack.enter_context(server.sole_server(home, listener))
            server.admit_own_names(host, listener)
        if not is_built(home):
            click.echo("Building the example laboratory. The next start is quicker.", err=True)
        demo = stack.enter_context(demo_laboratory(home))
        if listener is None:
            _show(demo, None, as_json)
            return
        if not server.is_loopback(listener):
            click.echo(
                "Warning: other machines can connect, and the passwords are public.", err=True
            )
        address = server.address_of(listener) + "/"
        server.serve(home, listener, lambda: _show(demo, address, as_json))


def _listen(host: str, port: int | None) -> socket.socket:
    if port is not None:
        return server.listen(host, port)
    try:
        return server.listen(host, server.DEFAULT_PORT)
    except server.PortInUse:
        return server.listen(host, 0)


def _show(demo: DemoHome, address: str | None, as_json: bool) -> None:
    if as_json:
        print_json({**asdict(demo), "address": address})
        return
    click.echo(f"Home: {demo.home}")
    click.echo(f"Certificate: {demo.certificate}")
    for report in demo.reports:
        click.echo(f"Report: {report}")
    click.echo()
    print_table(("Role", "Username", "Password"), [list(row.values()) for row in demo.sign_ins])
    if address:
        click.secho(f"\nThe demo is running at {address} (Ctrl-C stops it)", bold=True)
