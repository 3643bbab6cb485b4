"""qlims audit: verify the history, fix it by a checkpoint, and recompute the results."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from qlims.cli.output import json_option, print_json, print_table
from qlims.errors import InputError
from qlims.site.home import Home
from qlims.site.runtime import laboratory

if TYPE_CHECKING:
    from apps.audit.checkpoints import Checkpoint

MAX_LISTED = 1000


@click.group()
def command() -> None:
    """Prove that the laboratory's records are as they were made."""


@command.command()
@click.option(
    "--checkpoint",
    "paths",
    multiple=True,
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Also check the chain against this checkpoint. May be repeated.",
)
@json_option
def verify(paths: tuple[Path, ...], as_json: bool) -> None:
    """Check the chain, the records against it, signatures and stored files.

    The exit status is 1 if there is a fault.
    """
    with _existing_laboratory(), _status() as show:
        from apps.audit import verification

        checkpoints = [_read(path) for path in paths]
        found = verification.verify(None, checkpoints, lambda so_far: show(so_far.summary))
    if as_json:
        counts = {name.replace(" ", "_"): count for name, count in found.counts.items()}
        outcome = {"fault_count": found.fault_count, "faults": found.faults}
        print_json({"valid": not found.fault_count, **counts, **outcome})
    else:
        if found.faults:
            rows = ([fault.check, fault.subject, fault.message] for fault in found.faults)
            print_table(["Check", "Where", "What is wrong"], rows)
        _conclude(not found.fault_count, f"Faults: {found.fault_count:,}. Checked {found.summary}.")
    if found.fault_count:
        raise SystemExit(1)


@command.command()
@click.argument("file", type=click.Path(path_type=Path))
@json_option
def checkpoint(file: Path, as_json: bool) -> None:
    """Write a signed statement of where the chain ends, to keep outside the system."""
    with _existing_laboratory():
        from apps.audit.checkpoints import make_checkpoint

        try:
            with file.open("x", encoding="utf-8") as target:
                made = make_checkpoint(None)
                target.write(made.as_text())
        except OSError as error:
            raise InputError(f"{file}: {error.strerror}.") from error
    if as_json:
        print_json({"path": file, "position": made.position, "hash": made.hash})
    else:
        click.echo(f"Wrote {file}: the chain has {made.position:,} links. Keep it elsewhere.")


@command.command()
@json_option
def replay(as_json: bool) -> None:
    """Recompute every stored result from its raw data and pinned inputs. Nothing is overwritten.

    The exit status is 1 if a result differs although its algorithm has not changed.
    """
    outcomes = ("identical", "algorithm-changed", "different")
    counts = dict.fromkeys(outcomes, 0)
    listed = []
    with _existing_laboratory(), _status() as show:
        from apps.audit.trail import note
        from apps.measurements.replay import replay_all

        for each in replay_all():
            counts[each.outcome] += 1
            show(f"results: {sum(counts.values()):,}")
            if each.outcome != "identical" and counts[each.outcome] <= MAX_LISTED:
                listed.append([each.number, each.outcome, each.message])
        total, (_, changed, differing) = sum(counts.values()), counts.values()
        summary = {"results": total, "differing": differing, "algorithm_changed": changed}
        note(None, "Results replayed", **summary)
    if as_json:
        keys = ("number", "outcome", "message")
        print_json(summary | {"findings": [dict(zip(keys, row, strict=True)) for row in listed]})
    else:
        if listed:
            print_table(["Result", "Outcome", "Detail"], listed)
        tally = ", ".join(f"{outcome}: {count:,}" for outcome, count in counts.items())
        _conclude(not differing, f"Results: {total:,} ({tally}).")
    if differing:
        raise SystemExit(1)


@contextmanager
def _existing_laboratory() -> Iterator[None]:
    """A mistyped home must not pass as an empty laboratory with nothing wrong."""
    from qlims.site.postgres import outside_url

    home = Home.current()
    if not outside_url(home) and not home.database.exists():
        raise InputError(f"{home.path}: there is no laboratory here. QLIMS_HOME names its folder.")
    with laboratory(home):
        yield


def _read(path: Path) -> "Checkpoint":
    from apps.audit.checkpoints import MAX_BYTES, read_checkpoint

    try:
        with path.open("rb") as file:
            return read_checkpoint(file.read(MAX_BYTES + 1), str(path))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from error


@contextmanager
def _status() -> Iterator[Callable[[str], None]]:
    """Gives a function that shows how far the work is, on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda text: None
        return
    from rich.console import Console

    with Console(stderr=True).status("Starting") as status:
        yield lambda text: status.update(f"Checked {text}")


def _conclude(good: bool, text: str) -> None:
    word = click.style(*(("VALID", "green") if good else ("NOT VALID", "red")), bold=True)
    click.echo(f"{word}  {text}")
