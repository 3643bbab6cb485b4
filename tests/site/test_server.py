import re
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from click.testing import CliRunner

from apps.measurements.tasks import replay_everything
from qlims.cli.main import main
from qlims.site import server
from qlims.site.home import Home
from qlims.site.stopping import Stop
from tests.laboratory import make_person
from tests.site.processes import eventually, python, read_until
from tests.site.queue import status_of

SERVE = ("-m", "qlims", "serve", "--port", "0")


def get(url, **headers):
    parts = urlsplit(url)
    client = HTTPConnection(parts.netloc, timeout=60)
    try:
        client.request("GET", f"{parts.path}?{parts.query}", headers=headers)
        response = client.getresponse()
        return response.status, response.read()
    finally:
        client.close()


def link_in(line):
    return re.search(r"http://\S+", line).group()


@pytest.mark.usefixtures("jobs")
def test_serve_answers_runs_jobs_and_stops_cleanly():
    with python(*SERVE) as process:
        address = link_in(read_until(process, "running at"))
        assert address.startswith("http://127.0.0.1:")
        assert get(link_in(read_until(process, "first account")))[0] == 200

        job = replay_everything(make_person("auditor"))
        eventually(lambda: status_of(job) == "done")
        process.send_signal(signal.SIGTERM)
        output, _ = process.communicate()
    assert (process.returncode, "Traceback" in output) == (0, False)


def test_manage_py_reaches_the_database(db):
    query = "from django.db import connection as c; print('version', c.pg_version // 10000)"
    with python(Path(__file__).parents[2] / "manage.py", "shell", "-c", query) as process:
        assert read_until(process, "version") == "version 18\n"
        assert process.wait() == 0


@pytest.mark.parametrize("command", ["serve", "demo"])
def test_a_port_in_use_is_refused_before_anything_is_written(tmp_path, command):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = str(other.getsockname()[1])
        result = CliRunner().invoke(
            main, [command, "--port", port], env={"QLIMS_HOME": str(tmp_path)}
        )
    assert result.exit_code == 2
    assert f"Port {port} on 127.0.0.1 is in use" in result.stderr
    assert not any(tmp_path.iterdir())


def test_serve_refuses_a_demos_home(tmp_path):
    Home(tmp_path).prepare(demo=True)
    result = CliRunner().invoke(main, SERVE[2:], env={"QLIMS_HOME": str(tmp_path)})
    assert result.exit_code == 2
    assert "passwords are public" in result.stderr


@pytest.mark.parametrize(("proxy", "scheme"), [("", b"http"), ("127.0.0.1", b"https")])
def test_a_request_in_hand_is_answered_at_a_stop_and_only_a_named_proxy_counts(
    monkeypatch, proxy, scheme
):
    monkeypatch.setenv("QLIMS_TRUSTED_PROXY", proxy)
    stop, padding = Stop(), b" " * 3_000_000

    def application(request, respond):
        stop.requested = True
        time.sleep(0.3)
        respond("200 OK", [])
        return [request["wsgi.url_scheme"].encode() + padding]

    with server.listen("127.0.0.1", 0) as listener, ThreadPoolExecutor() as pool:
        reply = pool.submit(get, server.address_of(listener), **{"X-Forwarded-Proto": "https"})
        server.answer_requests(application, listener, stop, meanwhile=lambda: None)
    assert reply.result() == (200, scheme + padding)
