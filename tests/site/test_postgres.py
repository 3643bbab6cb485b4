import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import psycopg
import pytest

from qlims.errors import InputError
from qlims.site import postgres, sockets, unprivileged
from qlims.site.home import Home
from qlims.site.postgres import EmbeddedServer, database_settings
from tests.site.processes import eventually, python, read_until

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs root")
USER = """
import sys
from qlims.site.home import Home
from qlims.site.postgres import EmbeddedServer
server = EmbeddedServer(Home.current(), durable=False)
with server.running():
    print("pid", server.pid())
    sys.stdin.read()
"""


def query(server, sql):
    host = database_settings(server.home)["HOST"]
    with psycopg.connect(host=host, port=sockets.PORT, user="qlims", dbname="qlims") as connection:
        cursor = connection.execute(sql)
        return cursor.fetchone()[0] if cursor.description else None


def require(launcher):
    trial = [*launcher.prefix, "true"]
    if not shutil.which(trial[0]) or subprocess.run(trial, capture_output=True).returncode:
        pytest.skip(f"{trial[0]} does not work here")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = EmbeddedServer(Home(tmp_path_factory.mktemp("home") / "my lab"))
    with server.running():
        query(server, "CREATE TABLE notes (text text)")
    return server


def test_an_awkward_and_very_long_path_works(tmp_path):
    home = Home(tmp_path / 'a "lab", $HOME\'s é' / ("x" * 250) / ("y" * 250))
    server = EmbeddedServer(home, durable=False)
    with server.running():
        assert query(server, "SELECT upper('é')") == "É"
        link = Path(database_settings(home)["HOST"])
        assert link.parent.stat().st_mode & 0o077 == 0
    assert not link.is_symlink()


def test_a_path_too_long_for_postgresql_is_refused(tmp_path):
    home = Home(tmp_path.joinpath(*["x" * 250] * 4))
    with pytest.raises(InputError, match="longer than"), EmbeddedServer(home).running():
        pass


def test_it_is_durable_and_has_no_tcp_port(server):
    with server.running():
        assert query(server, "SHOW listen_addresses") == ""
        assert query(server, "SHOW fsync") == "on"


@as_root
def test_another_user_cannot_connect_even_if_the_home_is_open():
    attempt = (
        "import os, socket, sys; os.setgid(4321); os.setuid(4321); os.listdir(sys.argv[1]); "
        "print('listed'); socket.socket(socket.AF_UNIX).connect(sys.argv[2])"
    )
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        Path(folder).chmod(0o755)
        server = EmbeddedServer(Home(Path(folder)), durable=False)
        address = server.socket_folder / sockets.SOCKET
        with server.running(), python("-c", attempt, folder, address) as other:
            read_until(other, "listed")
            assert "PermissionError" in other.stdout.read()


@as_root
def test_root_needs_no_user_namespace_and_can_change_its_way(server, monkeypatch):
    require(unprivileged.AS_NOBODY)
    with monkeypatch.context() as patch:
        patch.setattr(postgres, "find_launcher", lambda: unprivileged.AS_NOBODY)
        with server.running():
            query(server, "INSERT INTO notes VALUES ('as nobody')")
            assert (
                f"Uid:\t{unprivileged.NOBODY}" in Path(f"/proc/{server.pid()}/status").read_text()
            )
    with server.running():
        assert query(server, "SELECT count(*) FROM notes WHERE text = 'as nobody'") == 1
    assert server.home.path.stat().st_mode & 0o077 == 0


@as_root
def test_an_ordinary_user_runs_it_directly(tmp_path):
    require(unprivileged.IN_NAMESPACE)
    with python("-c", USER, prefix=unprivileged.IN_NAMESPACE.prefix, QLIMS_HOME=tmp_path) as user:
        assert read_until(user, "pid").split()[1].isdigit()
        user.communicate()
        assert user.returncode == 0


def test_processes_that_start_together_share_it_and_the_last_stops_it(tmp_path):
    server = EmbeddedServer(Home(tmp_path))
    with (
        python("-c", USER, QLIMS_HOME=tmp_path) as first,
        python("-c", USER, QLIMS_HOME=tmp_path) as second,
    ):
        assert read_until(first, "pid") == read_until(second, "pid")
        first.communicate()
        assert query(server, "SELECT 1") == 1
        second.communicate()
    assert server.pid() is None
    assert not (server.data / "postmaster.pid").exists()


def test_a_server_that_a_killed_process_left_is_taken_over_and_stopped(server):
    with python("-c", USER, QLIMS_HOME=server.home.path) as user:
        pid = int(read_until(user, "pid").split()[1])
        user.kill()
    with server.running():
        assert server.pid() == pid
    assert server.pid() is None


def test_after_kill_9_it_starts_again_with_what_was_committed(server):
    with server.running():
        query(server, "INSERT INTO notes VALUES ('before the crash')")
        os.kill(server.pid(), signal.SIGKILL)
        eventually(lambda: server.pid() is None)
        # As after a reboot, a living process now has the old server's number.
        stale = server.data / "postmaster.pid"
        stale.write_text("1\n" + stale.read_text().partition("\n")[2])
        server.revive()
        assert query(server, "SELECT count(*) FROM notes WHERE text = 'before the crash'") == 1


def test_a_database_in_use_is_not_discarded(server):
    with server.running(), pytest.raises(InputError, match="Another qlims command"):
        server.discard()


@pytest.mark.parametrize(
    ("version", "message"), [("17", "belongs to PostgreSQL 17"), ("18", "(?s)did not start.*conf")]
)
def test_a_data_folder_that_cannot_open_is_explained(tmp_path, version, message):
    server = EmbeddedServer(Home(tmp_path))
    server.data.mkdir(parents=True)
    (server.data / "PG_VERSION").write_text(version)
    with pytest.raises(InputError, match=message), server.running():
        pass


def test_database_url_selects_an_outside_server_except_for_a_demo(tmp_path, monkeypatch):
    monkeypatch.setenv(
        "DATABASE_URL", "postgresql://lab:p%40ss@db.example:6543/nmr?sslmode=require"
    )
    found = database_settings(Home(tmp_path))
    assert [found[key] for key in ("HOST", "PORT", "PASSWORD")] == ["db.example", 6543, "p@ss"]
    assert found["OPTIONS"]["sslmode"] == "require"
    assert not any(tmp_path.iterdir())
    Home(tmp_path).prepare(demo=True)
    assert database_settings(Home(tmp_path))["HOST"].startswith("/")


@pytest.mark.parametrize("url", ["sqlite:///secret.db", "secret", "postgres://a:secret@b:c/d"])
def test_a_bad_database_url_is_refused_without_being_shown(tmp_path, monkeypatch, url):
    monkeypatch.setenv("DATABASE_URL", url)
    with pytest.raises(InputError, match="must look like") as refusal:
        database_settings(Home(tmp_path))
    assert "secret" not in str(refusal.value)
