"""qlims worker: one more process for queued jobs."""

import click

from qlims.site.runtime import laboratory
from qlims.site.stopping import stop_on_signals


@click.command()
@click.option("--child", is_flag=True, hidden=True, help="Run as the worker of `qlims serve`.")
def command(child: bool) -> None:
    """Run queued jobs, on this or another machine.

    Ctrl-C stops it once the job in hand is done.
    """
    from qlims.site.upkeep import upkeep
    from qlims.site.worker import run_worker, stop_with_parent

    with (
        stop_on_signals(at_once=True),
        laboratory(migrate=not child) as home,
        stop_on_signals() as stop,
        upkeep(home),
    ):
        if child:
            stop_with_parent(stop)
        else:
            click.echo(f"A worker is running for {home.path} (Ctrl-C stops it)")
        run_worker(stop)
