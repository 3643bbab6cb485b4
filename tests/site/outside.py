"""Outside services: the system's own PostgreSQL on a private socket, and an S3 server."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import pytest

_SHUT_IN = {
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_ACCESS_KEY_ID": "dummy",
    "AWS_SECRET_ACCESS_KEY": "dummy",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    "no_proxy": "127.0.0.1",
}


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


@contextmanager
def s3_server():
    """Gives the variables for an empty bucket on loopback."""
    with pytest.MonkeyPatch.context() as patch:
        # No client may look for credentials, or for a server, anywhere else.
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        for name, value in _SHUT_IN.items():
            patch.setenv(name, value)
        import boto3
        from moto.server import ThreadedMotoServer

        server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
        server.start()
        try:
            endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
            session = boto3.Session("dummy", "dummy", region_name="us-east-1")
            session.client("s3", endpoint_url=endpoint).create_bucket(Bucket="lab")
            yield {
                "QLIMS_FILES": "s3://lab/raw",
                "QLIMS_S3_ENDPOINT": endpoint,
                "QLIMS_S3_ACCESS_KEY": "dummy",
                "QLIMS_S3_SECRET_KEY": "dummy",
            }
        finally:
            server.stop()
