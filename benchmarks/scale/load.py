"""Twenty people at once, against a real `qlims serve` on loopback in a scratch home.

python -m benchmarks.scale.load [--people 20] [--seconds 120] [--pause 0.5]

Analysts work in pairs on one sample at a time, and all share two lots and two balances. A rule's
refusal (409), as when a partner has just submitted the result, is counted but is no error. The
exit status is 1 after any other failure, a deadlock, or a fault in `qlims audit verify`.
"""

import argparse
import itertools
import random
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import requests

from benchmarks.scale.homes import PASSWORD, scratch_laboratory
from qlims.site.home import Home
from qlims.site.postgres import EmbeddedServer

QLIMS = [sys.executable, "-m", "qlims"]
PATIENCE_S = 120
READ = ("/", "/results/", "/samples/?q=load", "/search/?q=alanine", "/records/LOT-1/used-by/")


class Interrupted(Exception):
    """A request was not carried out, or the time is up, so the person begins anew."""


class Shift:
    """What all the people share: the laboratory's records, and the tally of requests."""

    def __init__(self, pause_s: float) -> None:
        from apps.demo import assay, bench
        from apps.demo.cases import Staff

        analyst, qa = (_account(role, role) for role in ("analyst", "qa"))
        staff = Staff(analyst, qa, PASSWORD)
        self.method = staff.approve(assay.method(analyst))
        self.compound = assay.alanine(analyst)
        self.lots = [staff.approve(bench.lot(analyst, amount_left="50 g")) for _ in range(2)]
        self.balances = [bench.balance(analyst, f"Balance {name}") for name in "AB"]
        self.url, self.end, self.pause_s = "", 0.0, pause_s
        self.seeds = itertools.count(1)
        self.samples: dict[int, int] = {}
        self.seconds: dict[str, list[float]] = defaultdict(list)
        self.refusals: list[str] = []
        self.errors: list[str] = []


def _account(name: str, role: str) -> Any:
    from apps.accounts.services import create_account

    return create_account(None, name, name.capitalize(), role, PASSWORD)


class Person:
    def __init__(self, shift: Shift, index: int, role: str) -> None:
        from django.test import Client

        from apps.accounts.credentials import confirm
        from apps.accounts.tokens import create_token

        account = _account(f"{role}-{index}", role)
        self.shift, self.pair, self.chance = shift, index // 2, random.Random(index)
        self.task = {"analyst": self.measure, "qa": self.review, "auditor": self.read}[role]
        self.token = create_token(account, "Load", confirm(account, PASSWORD))
        browser = Client()
        browser.force_login(account)
        self.cookies = {name: cookie.value for name, cookie in browser.cookies.items()}
        self.session = requests.Session()
        self.session.trust_env = False

    def work(self) -> None:
        while time.monotonic() < self.shift.end:
            with suppress(Interrupted):
                self.task()

    def ask(self, what: str, method: str, path: str, **options: Any) -> Any:
        """A path without a leading slash is in the API, and gives its JSON."""
        shift, is_page = self.shift, path.startswith("/")
        time.sleep(self.chance.uniform(0, 2 * shift.pause_s))
        if (start := time.monotonic()) > shift.end:
            raise Interrupted
        token = {"headers": {"Authorization": f"Bearer {self.token}"}}
        options |= {"cookies": self.cookies} if is_page else token
        url = shift.url + (path if is_page else f"/api/v1/{path}")
        try:
            answer = self.session.request(
                method, url, timeout=PATIENCE_S, allow_redirects=False, **options
            )
        except requests.RequestException as error:
            shift.errors.append(f"{what}: {error}")
            raise Interrupted from error
        if answer.status_code in (200, 201):
            shift.seconds[what].append(time.monotonic() - start)
            return None if is_page else answer.json()
        if answer.status_code == 409:
            shift.refusals.append(re.sub(r"[0-9]+", "n", answer.json()["detail"])[:70])
        else:
            shift.errors.append(f"{what}: {answer.status_code} {answer.text[:200]}")
        raise Interrupted

    def measure(self) -> None:
        shift = self.shift
        # One of a pair registers a sample, and the other joins in on it.
        if not (sample := shift.samples.pop(self.pair, None)):
            new = {"name": f"Load {next(shift.seeds)}", "compound": shift.compound.pk}
            sample = self.ask("register", "POST", "samples/", json=new)["id"]
            shift.samples[self.pair] = sample
        weighed = {
            "sample": sample,
            "lot": self.chance.choice(shift.lots).pk,
            "balance": self.chance.choice(shift.balances).pk,
            "solvent": "D2O",
            "sample_mass": "10.214 mg",
            "standard_mass": "12.057 mg",
        }
        tube = self.ask("weigh", "POST", "preparations/", json=weighed)["id"]
        files = {"uploads": ("spectrum.zip", _spectrum(next(shift.seeds)))}
        upload = {"data": {"method": shift.method.pk}, "files": files}
        result = self.ask("upload", "POST", f"preparations/{tube}/upload/", **upload)
        path = f"results/{result['id']}/"
        change = {"remarks": f"Tube {tube}", "version": result["version"], "reason": "A remark"}
        self.ask("edit", "PATCH", path, json=change)
        self.ask("recalculate", "POST", f"{path}recalculate/", json={})
        self.ask("read", "GET", f"/{path}")
        self.ask("submit", "POST", f"{path}submit/", json={})

    def review(self) -> None:
        if waiting := self.ask("read", "GET", "reviews/")["results"]:
            record = self.chance.choice(waiting)
            self.ask("read", "GET", f"/reviews/{record['number']}/")
            signing = {"password": PASSWORD, "justification": "Simulated data."}
            self.ask("approve", "POST", f"{record['url'][1:]}approve/", json=signing)

    def read(self) -> None:
        self.ask("read", "GET", self.chance.choice(READ))


def _spectrum(seed: int) -> bytes:
    from apps.demo import assay
    from tests.site.uploads import zip_of

    archive: bytes = zip_of([assay.spectrum(0.114, 0.1038, seed, points=8192, width_ppm=12.0)])
    return archive


@contextmanager
def _serving(log: Path) -> Iterator[str]:
    command = [*QLIMS, "serve", "--host", "127.0.0.1", "--port", "0"]
    with log.open("w") as output, subprocess.Popen(command, stdout=output, stderr=output) as server:
        try:
            deadline = time.monotonic() + PATIENCE_S
            while not (found := re.search(r"http://127\.0\.0\.1:[0-9]+(?=/)", log.read_text())):
                if server.poll() is not None or time.monotonic() > deadline:
                    raise SystemExit(f"The server did not start: {log.read_text()}")
                time.sleep(0.2)
            yield found[0]
        finally:
            server.terminate()


def _report(shift: Shift) -> None:
    print(f"{'Request':<14}{'Done':>6}{'Median (s)':>12}{'Slowest (s)':>13}")
    for what, seconds in shift.seconds.items():
        median = sorted(seconds)[len(seconds) // 2]
        print(f"{what:<14}{len(seconds):6}{median:12.2f}{max(seconds):13.2f}")
    for word, texts in (("Refused", shift.refusals), ("ERROR", shift.errors)):
        for text, count in Counter(texts).most_common():
            print(f"{word} {count} times: {text}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=20)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--pause", type=float, default=0.5, help="Mean seconds between requests.")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        home, log = Home(Path(folder, "home")), Path(folder, "serve.log")
        with scratch_laboratory(home, durable=True):
            shift = Shift(given.pause)
            roles = itertools.cycle(["analyst"] * 6 + ["qa"] * 2 + ["auditor"] * 2)
            people = [Person(shift, index, next(roles)) for index in range(given.people)]
            with _serving(log) as shift.url, ThreadPoolExecutor(len(people)) as pool:
                shift.end = time.monotonic() + given.seconds
                list(pool.map(Person.work, people))
            verified = subprocess.run([*QLIMS, "audit", "verify"], check=False)
        _report(shift)
        deadlocks = EmbeddedServer(home).log.read_text().count("deadlock detected")
        logged = [line for line in log.read_text().splitlines() if " ERROR " in line]
    print(*logged, f"Errors: {len(shift.errors) + len(logged)}. Deadlocks: {deadlocks}.", sep="\n")
    idle = not shift.seconds.get("approve")
    if idle:
        print("No result got as far as its approval, so this run shows too little.")
    raise SystemExit(bool(shift.errors or logged or deadlocks or verified.returncode or idle))


if __name__ == "__main__":
    main()
