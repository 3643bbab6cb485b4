"""What commands print: a JSON object a line, or tables for people."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, is_dataclass
from datetime import datetime
from pathlib import PurePath
from typing import Any

import click

from qlims.analysis.checks import Check

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")

_COLOURS = {"pass": "green", "warn": "yellow", "fail": "red", "unknown": "bright_black"}


def print_json(record: Mapping[str, Any]) -> None:
    """Print strict JSON, in which a number that is not finite is null."""
    click.echo(json.dumps(_plain(record), allow_nan=False))


def _plain(value: Any) -> Any:
    if is_dataclass(value) and not isinstance(value, type):
        return _plain(asdict(value))
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, datetime):
        return value.isoformat()
    return str(value) if isinstance(value, PurePath) else value


def printable(text: str) -> str:
    """The text without the control characters by which a file could drive the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], title: str = "") -> None:
    """Print a table in which no cell is cut short or read as markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    if title:
        click.secho(printable(title), bold=True)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for heading in headings:
        table.add_column(Text(heading), overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = 200
    console.print(table)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Gives a function of (done, total), which moves a bar if there is a terminal to show it."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def print_checks(checks: Iterable[Check]) -> None:
    for check in checks:
        status = click.style(f"{check.status:<8}", fg=_COLOURS[check.status])
        click.echo(f"{status}{printable(check.message)}")


def print_doubts(checks: Sequence[Check]) -> None:
    """Print the checks that did not pass, or else that all did."""
    doubts = [check for check in checks if check.status != "pass"]
    print_checks(doubts)
    if not doubts:
        click.echo(f"All {len(checks)} checks pass.")


def print_notes(record: Mapping[str, Any]) -> None:
    """End a data set's output with its reader's `notes`, and its `plot` if it has one."""
    for note in record["notes"]:
        click.secho(printable(note), fg="yellow")
    if "plot" in record:
        click.echo(printable(f"The plot is in {record['plot']}."))
    click.echo()
