#!/usr/bin/env python3
"""Set qLIMS up in .venv, then start the demo or run the tests.

python run.py [OPTIONS]         the demo; the options are those of `qlims demo`
python run.py test [OPTIONS]    the tests; the options are pytest's
python run.py COMMAND ...       any other qlims command, such as serve
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
STAMP = VENV / "qlims-installed"


def main(arguments):
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is run by whatever Python is there
        sys.exit(f"qLIMS needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if os.name == "nt":
        sys.exit("qLIMS runs on Linux. On Windows, run it inside WSL.")
    if arguments in (["-h"], ["--help"]):
        print(__doc__)
        return
    install()
    if arguments[:1] == ["test"]:
        os.chdir(ROOT)
        # The test processes already fill the cores.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        command = ["pytest", "-n", "auto", *arguments[1:]]
    elif arguments and not arguments[0].startswith("-"):
        command = ["qlims", *arguments]
    else:
        command = ["qlims", "demo", *arguments]
    os.environ["PATH"] = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", os.defpath)])
    # Replacing this process lets signals and the exit status pass straight through.
    os.execv(PYTHON, [str(PYTHON), "-P", "-m", *command])


def install():
    """Bring .venv up to date, unless it was installed here from these very files."""
    sources = [(ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml")]
    wanted = hashlib.sha256(b"\0".join([os.fsencode(ROOT), *sources])).hexdigest()
    if PYTHON.exists() and STAMP.exists() and STAMP.read_text() == wanted:
        return
    print("Installing qLIMS into .venv. This is needed only once.", file=sys.stderr)
    STAMP.unlink(missing_ok=True)
    if not has_pip():
        advice = "On Debian or Ubuntu, install the package python3-venv."
        run([sys.executable, "-m", "venv", "--clear", VENV], f"make {VENV}. {advice}")
    pip = [PYTHON, "-m", "pip", "install", "--disable-pip-version-check"]
    run([*pip, "-r", ROOT / "requirements.txt"], "install the dependencies.")
    run([*pip, "--quiet", "--no-deps", "--editable", ROOT], "install qLIMS.")
    STAMP.write_text(wanted)


def has_pip():
    trial = [PYTHON, "-m", "pip", "--version"]
    return PYTHON.exists() and subprocess.run(trial, capture_output=True).returncode == 0


def run(command, task):
    # Standard output is left to the command that follows, which may print JSON.
    if subprocess.run(command, stdout=sys.stderr).returncode:
        sys.exit(f"Could not {task} The cause is above; mend it and run this again.")


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
