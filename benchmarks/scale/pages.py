"""The time of pages in a full laboratory, beside that in one a tenth the size.

python -m benchmarks.scale.pages FOLDER [--results 100000] [--rounds 20] [--only TEXT]

Both are filled in FOLDER on the first run. Their requests alternate, so that other work on the
machine slows both alike. Linux only. The exit status is 1 if a page misses its target.
"""

import argparse
import hashlib
import math
import multiprocessing
import random
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from benchmarks.scale.homes import filled

LIMIT_MS, LIMIT_RATIO = 300, 2

# In an address, {n} is the key of an approved result and of its sample, preparation and so on,
# {code} the rare word in that sample's name, and {open} a submitted result.
PAGES = {
    "Home": "/",
    "Results": "/results/",
    "Results, a common word": "/results/?q=caffeine",
    "Results, a rare word": "/results/?q={code}",
    "Results, by state": "/results/?state=submitted",
    "Results, by dates": "/results/?since={year}-03-01&until={year}-09-30",
    "Results, sorted": "/results/?sort=state",
    "Results, last page": "/results/?page={last}",
    "Samples, two words": "/samples/?q=vanillin+customer",
    "Samples, filtered": "/samples/?customer=Customer+HB&status=completed",
    "Samples, sorted, deep": "/samples/?sort=-name&page={middle}",
    "Preparations, sorted": "/preparations/?sort=prepared_at",
    "Weighings, searched": "/weighings/?q=standard",
    "Data sets, searched": "/datasets/?q=nmr-{n}",
    "Reports, searched": "/reports/?q=ibuprofen",
    "API, results": "/api/v1/results/?state=approved",
    "Search, a common word": "/search/?q=profen",
    "Search, a rare word": "/search/?q={code}",
    "Search, no match": "/search/?q=zq",
    "Result": "/results/{n}/",
    "Result, submitted": "/results/{open}/",
    "Sample": "/samples/{n}/",
    "Lot": "/lots/1/",
    "Method": "/methods/1/",
    "Form, new preparation": "/preparations/new/?sample={n}",
    "Form, upload": "/preparations/{n}/upload/",
    "Form, choices": "/search/S/?q={code}",
    "History": "/records/M-{n}/history/",
    "Trail, filtered": "/audit/?person=analyst&table=samples_sample&until={year}-06-30",
    "Inbox": "/reviews/",
    "Review": "/reviews/M-{open}/",
    "Rests on": "/records/M-{n}/rests-on/",
    "Used by, of the lot": "/records/LOT-1/used-by/?page=3",
    "Effect of a corrected lot": "/records/LOT-2/effect/",
}


def _database_cpu_s() -> float:
    from django.db import connection

    backend = connection.connection.info.backend_pid
    return int(Path(f"/proc/{backend}/schedstat").read_text().split()[0]) / 1e9


def _addresses(results: int) -> Callable[[str], str]:
    from apps.measurements.models import Measurement

    keys = Measurement.objects.filter(pk__gt=1).order_by("pk").values_list("pk", flat=True)
    approved, submitted = (list(keys.filter(state=state)) for state in ("approved", "submitted"))
    chance = random.Random(1)

    def address(pattern: str) -> str:
        key = chance.choice(approved)
        return pattern.format(
            n=key,
            code=hashlib.md5(str(key - 1).encode()).hexdigest()[:6],
            open=chance.choice(submitted),
            year=time.gmtime().tm_year - chance.randint(1, 9),
            last=results // 50,
            middle=results // 100,
        )

    return address


def _answer(folder: Path, results: int, pipe: Any) -> None:
    """For each address that is sent: the wall time, and the CPU time here and in PostgreSQL."""
    with filled(folder, results):
        from django.test import Client

        import qlims.site.wsgi  # noqa: F401 (prepares the process as a server's)
        from apps.accounts.models import User
        from apps.audit.chain import head

        client, address = Client(SERVER_NAME="localhost"), _addresses(results)
        client.force_login(User.objects.get(username="qa"))
        pipe.send(head()[0])
        clocks = (time.perf_counter, time.process_time, _database_cpu_s)
        while pattern := pipe.recv():
            url = address(pattern)
            before = [clock() for clock in clocks]
            if (status := client.get(url).status_code) != 200:
                raise SystemExit(f"{url} answered {status}.")
            pipe.send([1000 * (clock() - was) for clock, was in zip(clocks, before, strict=True)])


def _p95(values: list[float]) -> float:
    return sorted(values)[math.ceil(0.95 * len(values)) - 1]


def _compare(name: str, pipes: list[Any], rounds: int) -> bool:
    times: list[list[Any]] = [[], []]
    for _ in range(1 + rounds):
        for pipe, kept in zip(pipes, times, strict=True):
            pipe.send(PAGES[name])
            kept.append(pipe.recv())
    # The first request of each loads code and templates.
    small, large = (_p95([wall for wall, _, _ in kept[1:]]) for kept in times)
    cpu = [_p95([here + there for _, here, there in kept[1:]]) for kept in times]
    database = _p95([there for _, _, there in times[1][1:]])
    met = large <= LIMIT_MS and large <= LIMIT_RATIO * small
    print(
        f"{name:<28}{small:7.0f}{large:7.0f}{large / small:7.2f}  "
        f"{cpu[0]:7.0f}{cpu[1]:7.0f}{cpu[1] / cpu[0]:7.2f}{database:10.0f}",
        "" if met else "MISS",
        flush=True,
    )
    return met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--results", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=20)
    parser.add_argument("--only", nargs="+", default=[""], help="Parts of the pages' names.")
    given = parser.parse_args()
    pipes = []
    with ExitStack() as stack:
        for results in (given.results // 10, given.results):
            pipe, other_end = multiprocessing.Pipe()
            process = multiprocessing.get_context("spawn").Process(
                target=_answer, args=(given.folder, results, other_end)
            )
            process.start()
            other_end.close()
            stack.callback(process.join)
            stack.callback(pipe.send, None)
            pipes.append(pipe)
        events = [pipe.recv() for pipe in pipes]
        print(f"{given.results // 10:,} and {given.results:,} results;", end=" ")
        print(f"{events[0]:,} and {events[1]:,} events. 95th percentiles in ms.")
        print(f"{'':<28}{'Wall: small, large':>21}  {'CPU: small, large':>21}{'Database':>10}")
        names = [name for name in PAGES if any(part in name for part in given.only)]
        outcomes = [_compare(name, pipes, given.rounds) for name in names]
    raise SystemExit(not all(outcomes))


if __name__ == "__main__":
    main()
