"""The entry point: finds the commands, and turns bad input into one message and exit status 2."""

import importlib
import io
import os
import pkgutil
import sys
from typing import Any

import click

from qlims import __version__
from qlims.cli import commands
from qlims.errors import InputError


class BadInput(click.ClickException):
    exit_code = 2


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{commands.__name__}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise BadInput(str(error)) from error


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="qlims")
def main() -> None:
    """qLIMS: quantitative NMR from certificate and FID to sealed report."""
    # The matrices are small: more threads only spin, and batches use processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe or terminal in a legacy encoding has no ± or ‰.
        sys.stdout.reconfigure(errors="replace")
