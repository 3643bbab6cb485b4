"""The system's own PostgreSQL, as an outside server on a private socket."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import pytest


@contextmanager
def outside_server():
    """Gives the DATABASE_URL of an empty database, whose owner is no superuser."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "Debian's PostgreSQL is not installed"
        )
    folder = Path(tempfile.mkdtemp(prefix="qlims-outside-"))
    user = "nobody" if os.geteuid() == 0 else None
    if user:
        shutil.chown(folder, user)

    def run(program, *arguments):
        command = [found[-1].with_name(program), *arguments]
        subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

    options = f"-c listen_addresses= -c fsync=off -k {folder}"
    run(
        "initdb",
        "-D",
        "data",
        "-U",
        "postgres",
        "-A",
        "trust",
        "-E",
        "UTF8",
        "--locale=C.UTF-8",
        "-N",
    )
    run("pg_ctl", "start", "-D", "data", "-l", "log", "-o", options)
    try:
        commands = ("-c", "CREATE ROLE lab LOGIN", "-c", "CREATE DATABASE lab OWNER lab")
        run("psql", "-h", folder, "-U", "postgres", *commands)
        yield f"postgresql://lab@{quote(str(folder), safe='')}/lab"
    finally:
        run("pg_ctl", "stop", "-D", "data", "-m", "immediate")
        shutil.rmtree(folder)
