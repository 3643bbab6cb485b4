"""The demo's home: built once, and afresh if that build was cut short."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

from qlims.errors import InputError
from qlims.sealing import certificate_path
from qlims.site.home import Home
from qlims.site.postgres import EmbeddedServer
from qlims.site.private import locked, write_private
from qlims.site.runtime import laboratory

BUILT = "demo-built"


@dataclass(frozen=True)
class DemoHome:
    home: Path
    certificate: Path
    reports: list[Path]
    sign_ins: list[dict[str, str]]


def prepare_demo_home() -> Home:
    home = Home.for_demo()
    if not (home.is_empty or home.is_demo):
        raise InputError(f"{home.path} holds other data. Set QLIMS_HOME to an empty folder.")
    home.prepare(demo=True)
    return home


def is_built(home: Home) -> bool:
    return (home.path / BUILT).exists()


@contextmanager
def demo_laboratory(home: Home) -> Iterator[DemoHome]:
    """Like `laboratory`, with the worked example in it and its reports written out."""
    if not home.is_demo:
        raise InputError(f"{home.path} is not a demo's home.")
    with ExitStack() as stack:
        with locked(home.path / "demo.lock"):
            if not is_built(home):
                EmbeddedServer(home).discard()
                for folder in (home.files, home.path / "reports"):
                    shutil.rmtree(folder, ignore_errors=True)
            stack.enter_context(laboratory(home))
            # Standard output is kept for the command's JSON.
            with redirect_stdout(sys.stderr):
                demo = _build(home)
            write_private(home.path / BUILT, b"")
        yield demo


def _build(home: Home) -> DemoHome:
    from apps.audit.chain import link_pending
    from apps.demo.laboratory import build_demo

    demo = build_demo()
    while link_pending():
        pass
    folder = home.path / "reports"
    folder.mkdir(exist_ok=True)
    reports = {folder / Path(name).name: pdf for name, pdf in demo.reports.items()}
    for path, pdf in reports.items():
        write_private(path, pdf)
    sign_ins = [
        {"role": str(role), "username": username, "password": password}
        for role, username, password in demo.sign_ins
    ]
    return DemoHome(home.path, certificate_path(home), list(reports), sign_ins)
