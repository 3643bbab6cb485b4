"""qlims watch: take in data sets as a spectrometer finishes them."""

import hashlib
import os
import time
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict
from pathlib import Path
from typing import TextIO

import click

from qlims.cli.output import json_option, print_json, printable
from qlims.cli.spectrum_options import NUMBER
from qlims.errors import InputError
from qlims.site.stopping import GLANCE_S, Stop, stop_on_signals
from qlims.watching.delivery import Laboratory, Outcome, Unavailable
from qlims.watching.journal import Journal
from qlims.watching.watcher import PATIENCE_S, SETTLE_S, Watcher

_VERBS = {"run": "added to", "result": "measured in", "inbox": "in the inbox as", "known": "is in"}


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--server", envvar="QLIMS_SERVER", help="The server's address, if it is elsewhere.")
@click.option("--token-file", type=click.File(), help="Holds the API token; or set QLIMS_TOKEN.")
@click.option("--spectrometer", default="", help="The name or number of the one that writes here.")
@click.option(
    "--settle",
    "settle_s",
    type=NUMBER,
    default=SETTLE_S,
    show_default=True,
    help="Seconds for which a data set's files must not change.",
)
@click.option(
    "--patience",
    "patience_s",
    type=NUMBER,
    default=PATIENCE_S,
    show_default=True,
    help="Seconds without change after which an incomplete one goes to the inbox.",
)
@click.option("--journal", type=click.Path(path_type=Path), help="Where to note what is done.")
@click.option("--once", is_flag=True, help="Take in what is there, then stop.")
@json_option
def command(
    folder: Path,
    server: str | None,
    token_file: TextIO | None,
    spectrometer: str,
    settle_s: float,
    patience_s: float,
    journal: Path | None,
    once: bool,
    as_json: bool,
) -> None:
    """Take in each data set in FOLDER once the spectrometer has finished it.

    It is matched to a run or a sample by its name or title, and evaluated. The rest goes to the
    inbox. Nothing in FOLDER is changed. Ctrl-C stops it.
    """
    if not folder.is_dir() or not os.access(folder, os.R_OK | os.X_OK):
        raise InputError(f"{folder}: there is no folder here that can be read.")
    if min(settle_s, patience_s) < 0:
        raise InputError("--settle and --patience are times in seconds, and cannot be negative.")
    folder = folder.resolve()
    token = (token_file.read() if token_file else os.environ.get("QLIMS_TOKEN", "")).strip()
    with stop_on_signals(at_once=True), ExitStack() as stack:
        if server:
            laboratory, state = _remote(server, token, spectrometer)
        else:
            laboratory, state = _local(stack, token, spectrometer)
        name = hashlib.sha256(os.fsencode(f"{server}\0{folder}")).hexdigest()[:16]
        noted = stack.enter_context(closing(Journal(journal or state / f"watch-{name}.sqlite")))
        watcher = Watcher(folder, laboratory, noted, settle_s, patience_s)
        click.echo(printable(f"Watching {folder} (Ctrl-C stops it)"), err=True)
        _watch(watcher, stack.enter_context(stop_on_signals()), once, as_json)


def _remote(server: str, token: str, spectrometer: str) -> tuple[Laboratory, Path]:
    from platformdirs import user_state_path

    from qlims.watching.remote import Remote

    if not token:
        raise InputError(
            "A server needs a token. Make one on your profile page, and give it in QLIMS_TOKEN or "
            "with --token-file."
        )
    remote = Remote(server, token, spectrometer)
    if remote.is_exposed:
        click.echo("Warning: over http, others on the network can read the token.", err=True)
    # A server that is down now is waited for, like one that goes down later.
    with suppress(Unavailable):
        remote.greet()
    return remote, user_state_path("qlims")


def _local(stack: ExitStack, token: str, spectrometer: str) -> tuple[Laboratory, Path]:
    from qlims.site.home import Home
    from qlims.site.postgres import outside_url
    from qlims.site.runtime import laboratory

    home = Home.current()
    if not outside_url(home) and not home.database.exists():
        raise InputError(
            f"{home.path}: there is no laboratory here. Name its folder in QLIMS_HOME, or its "
            "address with --server."
        )
    stack.enter_context(laboratory(home))
    from apps.monitoring.intake.local import Local

    return Local(token, spectrometer), home.path


def _watch(watcher: Watcher, stop: Stop, once: bool, as_json: bool) -> None:
    trouble = ""
    while not stop.requested:
        for outcome in watcher.look():
            print_json(asdict(outcome)) if as_json else _show(outcome)
        if once and watcher.trouble:
            raise InputError(f"{watcher.trouble} Run it again for the rest.")
        if once and not watcher.waiting:
            return
        if watcher.trouble != trouble:
            trouble = watcher.trouble
            text = f"{trouble} Nothing is lost: trying again." if trouble else "Going on."
            click.secho(printable(text), fg="yellow", err=True)
        time.sleep(GLANCE_S)


def _show(outcome: Outcome) -> None:
    text = f"{outcome.path} {_VERBS[outcome.status]} {outcome.record}. {outcome.message}"
    colour = "yellow" if outcome.status == "inbox" else None
    click.secho(printable(f"{time.strftime('%H:%M:%S')} {text}".strip()), fg=colour)
