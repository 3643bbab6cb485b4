"""Independent programs that check qLIMS's output."""

import os
import shutil
import subprocess

import pytest


def run_tool(name, *arguments):
    """The program's output. A missing program skips the test, but fails it in CI."""
    if not shutil.which(name):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    done = subprocess.run([name, *map(str, arguments)], capture_output=True, encoding="utf-8")
    return done.stdout + done.stderr
