"""run.py, with a stand-in for the environment's Python that records how it is called."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

RECORDER = '#!/bin/sh\necho "$*" >> "$0.calls"\n! test -e "$0.fails" -a "$3" = install\n'


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "my checkout"
    (folder / ".venv/bin").mkdir(parents=True)
    shutil.copy(Path(__file__).parents[1] / "run.py", folder)
    for name in ("requirements.txt", "pyproject.toml"):
        (folder / name).touch()
    (folder / ".venv/bin/python").write_text(RECORDER)
    (folder / ".venv/bin/python").chmod(0o755)
    return folder


def run(checkout, *arguments):
    calls = checkout / ".venv/bin/python.calls"
    calls.write_text("")
    done = subprocess.run([sys.executable, checkout / "run.py", *arguments], capture_output=True)
    assert done.stdout == b""
    return done.returncode, calls.read_text().splitlines()


def test_it_installs_only_when_the_lock_has_changed_and_passes_arguments_on(checkout):
    _, calls = run(checkout)
    assert calls[-3].endswith("requirements.txt")
    assert calls[-2].endswith(f"--editable {checkout}")
    assert calls[-1] == "-P -m qlims demo"
    assert run(checkout, "--port", "0") == (0, ["-P -m qlims demo --port 0"])
    assert run(checkout, "serve") == (0, ["-P -m qlims serve"])
    assert run(checkout, "test", "-x") == (0, ["-P -m pytest -n auto -x"])
    (checkout / "requirements.txt").write_text("numpy")
    assert run(checkout)[1] == calls


def test_a_failed_installation_stops_and_is_tried_again(checkout):
    (checkout / ".venv/bin/python.fails").touch()
    status, calls = run(checkout)
    assert (status, calls[-1].endswith("requirements.txt")) == (1, True)
    (checkout / ".venv/bin/python.fails").unlink()
    assert any("--editable" in call for call in run(checkout)[1])
