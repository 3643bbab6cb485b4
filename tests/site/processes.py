"""Real processes for tests, which are always ended."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

PATIENCE_S = 120


@contextmanager
def python(*arguments, prefix=(), **environment):
    """A Python process whose output, errors included, can be read line by line."""
    with subprocess.Popen(
        [*prefix, sys.executable, "-u", *map(str, arguments)],
        env=os.environ | {name: str(value) for name, value in environment.items()},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE_S)
            finally:
                process.kill()


def qlims(home, *arguments):
    """What a command that must succeed prints, as JSON."""
    done = subprocess.run(
        [sys.executable, "-m", "qlims", *map(str, arguments), "--json"],
        env=os.environ | {"QLIMS_HOME": str(home)},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout)


def read_until(process, text):
    """The first line of output that holds the text."""
    seen = []
    for line in process.stdout:
        if text in line:
            return line
        seen.append(line)
    raise AssertionError(f"{text!r} is not in:\n{''.join(seen)}")


def eventually(condition, pause_s=0.05):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(pause_s)
    return result
