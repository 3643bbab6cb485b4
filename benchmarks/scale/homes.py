"""The filled laboratories, each opened in a process of its own, since Django opens only one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qlims.errors import InputError
from qlims.site.home import Home
from qlims.site.postgres import EmbeddedServer
from qlims.site.runtime import laboratory

PASSWORD = "a long benchmark passphrase"


def home_of(folder: Path, results: int) -> Home:
    return Home(folder.resolve() / f"results-{results}")


@contextmanager
def scratch_laboratory(home: Home, durable: bool = False) -> Iterator[None]:
    """Always on the embedded server, so that no benchmark ever fills a real database."""
    for name in [name for name in os.environ if name.startswith(("DATABASE_URL", "QLIMS_"))]:
        del os.environ[name]
    with EmbeddedServer(home, durable).running(), laboratory(home, migrate=False):
        from qlims.site.schema import migrate_if_needed

        # One that another checkout filled serves as long as its tables do.
        with suppress(InputError):
            migrate_if_needed(back_up=False)
        yield


@contextmanager
def filled(folder: Path, results: int) -> Iterator[None]:
    """Open the laboratory of that size, and fill it if that has not been done."""
    home = home_of(folder, results)
    mark = home.path / "filled"
    if home.path.exists() and not mark.exists():
        raise SystemExit(f"{home.path} is not completely filled. Remove it, and start again.")
    home.path.parent.mkdir(parents=True, exist_ok=True)
    with scratch_laboratory(home):
        from apps.core.indexes import install_indexes

        if not mark.exists():
            from benchmarks.scale.filling import fill

            fill(results)
            mark.touch()
        install_indexes()
        yield
