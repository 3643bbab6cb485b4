"""The peak memory of verification, replay and export, at full size and at a tenth of it.

python -m benchmarks.scale.memory FOLDER [--results 100000] [--only verify replay csv xlsx trail]

Each runs in a new process. Replaying every copy would take hours, so replay ends after one result
in a hundred. The copies' signatures are the original's, so faults of signatures are expected.
"""

import argparse
import multiprocessing
import resource
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path

from benchmarks.scale.homes import filled


def _verify(results: int) -> str:
    from apps.audit.verification import verify

    found = verify()
    others = sum(fault.check != "signatures" for fault in found.faults)
    return f"{found.summary}; faults other than of signatures: {others}"


def _replay(results: int) -> str:
    from apps.measurements.replay import replay_all

    outcomes = Counter(each.outcome for each in islice(replay_all(), results // 100))
    return ", ".join(f"{outcome}: {count:,}" for outcome, count in outcomes.items())


def _export(url: str, results: int) -> str:
    from django.test import Client

    from apps.accounts.models import User

    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.get(username="qa"))
    return f"{sum(map(len, client.get(url))) / 1e6:,.1f} MB written"


WORK: dict[str, Callable[[int], str]] = {
    "verify": _verify,
    "replay": _replay,
    "csv": partial(_export, "/results/?export=csv"),
    "xlsx": partial(_export, "/samples/?export=xlsx"),
    "trail": partial(_export, "/audit/?export=csv"),
}


def _run(name: str, folder: Path, results: int) -> None:
    with filled(folder, results):
        wall, cpu = time.perf_counter(), time.process_time()
        outcome = WORK[name](results)
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"{name:<7}{results:8,} results: peak {peak_mb:4.0f} MB,"
            f" {time.perf_counter() - wall:4.0f} s, CPU here {time.process_time() - cpu:4.0f} s;"
            f" {outcome}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--results", type=int, default=100_000)
    parser.add_argument("--only", nargs="+", choices=WORK, default=list(WORK))
    given = parser.parse_args()
    for name in given.only:
        for results in (given.results // 10, given.results):
            process = multiprocessing.get_context("spawn").Process(
                target=_run, args=(name, given.folder, results)
            )
            process.start()
            process.join()
            if process.exitcode:
                raise SystemExit(1)


if __name__ == "__main__":
    main()
