"""The real command against a real server on this machine, each killed in mid-work."""

import json
import socket

import pytest
from click.testing import CliRunner

from apps.accounts.credentials import confirm
from apps.accounts.tokens import create_token
from apps.monitoring.models import Arrival
from qlims.cli.main import main
from tests.laboratory import PASSWORD
from tests.site.processes import eventually, python, read_until
from tests.watching.spectrometer import write_scan

pytestmark = pytest.mark.django_db(transaction=True)

# The web server alone, so that killing it leaves no worker behind.
SERVER = """
import sys, waitress
from qlims.site.wsgi import application
waitress.serve(application, host="127.0.0.1", port=int(sys.argv[1]))
"""


def test_nothing_is_lost_or_doubled_across_a_kill_and_an_outage(analyst, run, tmp_path):
    token = create_token(analyst, "Benchtop", confirm(analyst, PASSWORD))
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    folder = tmp_path / "Feed switch"
    watch = ("watch", folder, "--server", f"http://127.0.0.1:{port}", "--settle", "0.2")
    watch += ("--journal", tmp_path / "journal")
    no_laboratory = {"QLIMS_TOKEN": token, "QLIMS_HOME": tmp_path / "none"}
    for seed in range(12):
        write_scan(folder / str(seed), seed)

    with python("-c", SERVER, port) as server:
        with python("-m", "qlims", *watch, **no_laboratory) as watcher:
            read_until(watcher, f"added to {run.number}")
            watcher.kill()
        with python("-m", "qlims", *watch, **no_laboratory) as watcher:
            read_until(watcher, f"added to {run.number}")
            server.kill()
            for seed in range(12, 15):
                write_scan(folder / str(seed), seed)
            read_until(watcher, "Nothing is lost")
            assert run.scans.count() < 15
            with python("-c", SERVER, port):
                eventually(lambda: run.scans.count() == 15)
                watcher.terminate()
                assert watcher.wait() == 0
                (tmp_path / "journal").unlink()
                once = [*map(str, watch), "--once", "--json"]
                again = CliRunner().invoke(main, once, env={"QLIMS_TOKEN": token})
                refused = CliRunner().invoke(main, once, env={"QLIMS_TOKEN": "qlims_wrong"})

    assert [json.loads(line)["status"] for line in again.stdout.splitlines()] == ["known"] * 15
    assert (refused.exit_code, "token is unknown" in refused.stderr) == (2, True)
    names = sorted(run.scans.values_list("name", flat=True))
    assert names == sorted(f"Feed switch/{seed}" for seed in range(15))
    assert (Arrival.objects.count(), (tmp_path / "none").exists()) == (0, False)


def test_on_the_servers_own_home_it_needs_no_token(run, tmp_path):
    write_scan(tmp_path / "nmr/1", 1, title=run.number)
    (write_scan(tmp_path / "nmr/2", 2) / "data.1d").write_bytes(b"cut")
    options = ("--once", "--settle=0", "--patience=0", f"--journal={tmp_path / 'journal'}")
    with python("-m", "qlims", "watch", tmp_path / "nmr", *options) as watcher:
        output, _ = watcher.communicate()
    assert (watcher.returncode, f"nmr/1 added to {run.number}" in output) == (0, True), output
    assert "Prospa header" in Arrival.objects.get().reason
    missing = CliRunner().invoke(main, ["watch", str(tmp_path / "elsewhere")])
    assert (missing.exit_code, "no folder here" in missing.stderr) == (2, True)
