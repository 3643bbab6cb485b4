"""Coverage of ODNP intervals, the watcher's pace, and a long run. All data are simulated.

    python -m benchmarks.monitoring [coverage] [live] [long]

`live` and `long` start a server of their own on this machine, and need Chromium on PATH.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from qlims.analysis.simulation.odnp import SYSTEMS, WATER, scan
from qlims.analysis.simulation.odnp_trials import trial
from qlims.analysis.simulation.writers import write_spinsolve
from qlims.site.home import Home
from qlims.site.runtime import laboratory

CASES = 500
LIVE_SCANS, LIVE_INTERVAL_S = 60, 0.5
LONG_SCANS = 10_000
PASSWORD = "a passphrase for the benchmark"
MORE_POINTS = """known => {
    const drawn = document.querySelector('.plot')?.data?.at(-1).x.length;
    return drawn > known && drawn;
}"""


def coverage():
    for system in SYSTEMS:
        rng = np.random.default_rng(1)
        trials = [trial(system, rng) for _ in range(CASES)]
        covered = np.mean([one.is_covered for one in trials])
        half = np.median([(one.high - one.low) / 2 for one in trials])
        print(f"{system.name}: covers {covered:.1%} of {CASES}, median U {half:.3f}")


@contextmanager
def qlims(*arguments, **environment):
    command = [sys.executable, "-u", "-m", "qlims", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, env=os.environ | environment, **pipes) as process:
        try:
            yield process
        finally:
            process.terminate()


def line_with(process, text):
    return next(line for line in process.stdout if text in line)


@contextmanager
def site(scratch):
    """A laboratory with an approved calibration, and its server's address."""
    with laboratory(Home(scratch / "home")), qlims("serve", "--port", 0) as server:
        from apps.accounts.services import create_account
        from apps.demo import odnp
        from apps.demo.cases import Staff

        people = (create_account(None, role, role, role, PASSWORD) for role in ("analyst", "qa"))
        staff, an_hour_ago = Staff(*people, PASSWORD), datetime.now(UTC) - timedelta(hours=1)
        calibration = staff.approve(odnp.calibration(staff.analyst, at=an_hour_ago))
        yield staff, calibration, re.search(r"http://[^/]+", line_with(server, "running at"))[0]


def client_of(person):
    from django.test import Client

    client = Client(headers={"Host": "127.0.0.1"})
    client.force_login(person)
    return client


@contextmanager
def page_of(person, address):
    from playwright.sync_api import sync_playwright

    session = client_of(person).cookies["sessionid"].value
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        context = browser.new_context(base_url=address, bypass_csp=True)
        context.add_cookies([{"name": "sessionid", "value": session, "url": address}])
        yield context.new_page()


def live(scratch, staff, calibration, address):
    from apps.accounts.credentials import confirm
    from apps.accounts.tokens import create_token
    from apps.monitoring.models import Run
    from apps.monitoring.runs.services import start_run

    run = start_run(staff.analyst, Run(name="Live", method=calibration.method))
    token = create_token(staff.analyst, "Benchtop", confirm(staff.analyst, PASSWORD))
    folder, written, shown = scratch / run.number, [], []
    folder.mkdir()

    def write(count):
        for _ in range(count):
            made = scan(WATER.lines, [0.5, 0.5], len(written))
            made = replace(made, conditions=replace(made.conditions, acquired_at=datetime.now(UTC)))
            write_spinsolve(made, folder / f"{len(written):05d}")
            written.append(time.monotonic())
            time.sleep(LIVE_INTERVAL_S - time.monotonic() % LIVE_INTERVAL_S)

    def await_points(count):
        while len(shown) < count:
            points = page.wait_for_function(MORE_POINTS, arg=len(shown), polling=50).json_value()
            shown.extend([time.monotonic()] * (points - len(shown)))

    options = ("--server", address, "--journal", scratch / "journal")
    with (
        qlims("watch", folder, *options, QLIMS_TOKEN=token) as watcher,
        page_of(staff.analyst, address) as page,
    ):
        line_with(watcher, "Watching")
        page.goto(run.get_absolute_url())
        # The first scan also pays for imports and for loading the plot's script.
        write(1)
        await_points(1)
        spectrometer = threading.Thread(target=write, args=[LIVE_SCANS])
        spectrometer.start()
        await_points(1 + LIVE_SCANS)
        spectrometer.join()
    delays_s = (np.array(shown) - written)[1:]
    print(
        f"{LIVE_SCANS} scans, one every {LIVE_INTERVAL_S} s, from file to plot: median "
        f"{np.median(delays_s):.2f} s, longest {delays_s.max():.2f} s, last {delays_s[-1]:.2f} s"
    )


@contextmanager
def timed(what, count=1):
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    yield
    wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
    print(f"{what}: {wall_s / count:.3f} s ({cpu_s / count:.3f} s of this process's CPU)")


def visit(page, url):
    """The seconds until the page can be read, and until its plot is drawn."""
    page.goto("about:blank")
    started_s = time.perf_counter()
    page.goto(url, wait_until="domcontentloaded")
    read_s = time.perf_counter() - started_s
    page.wait_for_selector(".plot .main-svg")
    return read_s, time.perf_counter() - started_s


def long(scratch, staff, calibration, address):
    """The run repeats the rows of a few evaluated scans, which saves evaluating them all."""
    from apps.audit.verification import verify
    from apps.demo import odnp
    from apps.monitoring.models import Scan
    from apps.monitoring.runs.services import finish

    with timed("Simulating, storing and evaluating a scan", len(odnp.STEP)):
        run = odnp.run_with_step(staff.analyst, calibration)
    made = list(run.scans.order_by("position"))
    Scan.objects.bulk_create(
        made[at * len(made) // LONG_SCANS].copy(
            position=at + 1, identity=str(at), at=made[-1].at + timedelta(seconds=at)
        )
        for at in range(len(made), LONG_SCANS)
    )
    client, url = client_of(staff.analyst), run.get_absolute_url()
    short = odnp.run_with_step(staff.analyst, calibration, odnp.STEP[:10]).get_absolute_url()
    with page_of(staff.analyst, address) as page:
        visit(page, short)
        times_s = np.median([[visit(page, short), visit(page, url)] for _ in range(3)], axis=0)
    for count, (read_s, drawn_s) in zip((10, LONG_SCANS), times_s, strict=True):
        print(f"{count:,} scans in the browser: values in {read_s:.2f} s, plot in {drawn_s:.2f} s")
    for state in ("running", "finished"):
        assert client.get(url).status_code == 200
        with timed(f"The page of the {state} run", 3):
            for _ in range(3):
                client.get(url)
        run = finish(staff.analyst, run) if run.is_running else run
    with timed("Submitting, approving and sealing its report"):
        staff.approve(run)
    with timed("Verifying the audit trail"):
        assert not verify().faults


def main(parts):
    if "coverage" in parts:
        coverage()
    if served := [part for part in (live, long) if part.__name__ in parts]:
        with tempfile.TemporaryDirectory() as scratch, site(Path(scratch)) as made:
            for part in served:
                part(Path(scratch), *made)
                print(f"Load average: {os.getloadavg()[0]:.1f}, on {os.cpu_count()} cores")


if __name__ == "__main__":
    main(sys.argv[1:] or ("coverage", "live", "long"))
