"""Time and memory to link and verify a long trail, and the time of its pages.

Of every 40 events, 5 take a lot through review with a real signature, 14 add and freeze the 7
weighings that the signature covers, and 21 add rows of parts. All are simulated.

Run from the checkout, on Linux: python -m benchmarks.audit_trail [EVENTS]
"""

import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qlims.site.home import Home
from qlims.site.runtime import laboratory

EVENTS_PER_LOT, WEIGHINGS, PARTS = 40, 7, 21
LOTS_AT_ONCE = 250


def copies(row: Any, count: int) -> list[Any]:
    model = type(row)
    values = {f.attname: getattr(row, f.attname) for f in model._meta.concrete_fields}
    return list(model.objects.bulk_create(model(**values | {"id": None}) for _ in range(count)))


def fill(home: Home, person: Any, lots: int) -> Any:
    from apps.compounds.models import CompoundSignal
    from apps.core.content import digest, digests
    from apps.core.context import writing
    from apps.demo import bench
    from apps.reviews.models import Decision
    from qlims.sealing import sign

    lot, weighing = bench.lot(person), bench.weighing(person)
    lot.refresh_from_db()
    weighing.refresh_from_db()
    part = CompoundSignal.objects.create(compound=lot.compound, shift_ppm=6.3, nuclei=2)
    for _ in range(lots // LOTS_AT_ONCE):
        with writing(person):
            made, weighed = copies(lot, LOTS_AT_ONCE), copies(weighing, WEIGHINGS * LOTS_AT_ONCE)
            copies(part, PARTS * LOTS_AT_ONCE)
            steps = []
            for index, each in enumerate(made):
                covered = digests([*weighed[index::LOTS_AT_ONCE], each])
                stated = {"record": each.number, "revision": 1, "signer": person}
                stated |= {"digests": covered, "content_hash": digest(covered)}
                steps += [Decision(meaning=word, **stated) for word in ("submitted", "approved")]
                steps[-1].signature = sign(steps[-1].statement(), home)
            Decision.objects.bulk_create(steps)
            new_lots = type(lot).objects.filter(pk__gte=made[0].pk)
            new_lots.update(state="submitted")
            new_lots.update(state="approved", frozen=True)
            type(weighing).objects.filter(pk__gte=weighed[0].pk).update(frozen=True)
    return lot.compound


def database_cpu_s() -> float:
    """Of this connection's server process; on Linux only."""
    from django.db import connection

    connection.ensure_connection()
    stat = Path(f"/proc/{connection.connection.info.backend_pid}/stat").read_text()
    user, system = stat.rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def timed(name: str, work: Callable[[], Any]) -> Any:
    wall, cpu, database = time.perf_counter(), time.process_time(), database_cpu_s()
    outcome = work()
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{name:<24}{time.perf_counter() - wall:7.1f} s; CPU {time.process_time() - cpu:5.1f} s"
        f" here and {database_cpu_s() - database:5.1f} s in the database;"
        f" peak memory so far {peak_mb:.0f} MB",
        flush=True,
    )
    return outcome


def time_pages(person: Any, number: str) -> None:
    from django.test import Client

    client = Client(SERVER_NAME="localhost")
    client.force_login(person)
    for url in (
        "/audit/",
        "/audit/?person=qa&table=standards_lot",
        "/audit/?until=2000-01-01",
        f"/audit/?record={number}",
        "/records/LOT-0100/history/",
        f"/records/{number}/history/",
        "/reviews/",
    ):
        seconds = []
        for _ in range(20):
            start = time.perf_counter()
            if client.get(url).status_code != 200:
                raise SystemExit(f"{url} failed.")
            seconds.append(time.perf_counter() - start)
        print(f"{url:<44}{1000 * sorted(seconds)[18]:6.0f} ms at the 95th percentile")


def main(events: int) -> None:
    with tempfile.TemporaryDirectory() as folder, laboratory(Home(Path(folder, "home"))) as home:
        from django.db import connection

        from apps.accounts.models import User
        from apps.audit.chain import link_pending
        from apps.audit.verification import Findings, verifiers

        person = User.objects.create(username="qa", name="QA", role="qa")
        compound = timed("write", lambda: fill(home, person, events // EVENTS_PER_LOT))
        timed("link", link_pending)
        connection.cursor().execute("VACUUM ANALYZE")
        findings = Findings()
        timed("verify", lambda: [timed(v.__name__, lambda v=v: v(findings)) for v in verifiers])
        print(f"Faults: {findings.fault_count}. Checked {findings.summary}.")
        time_pages(person, compound.number)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
