"""A batch of line fits on two workers, each held to one core, against one. The target is 1.6.

Run from the checkout, on a quiet machine: python -m benchmarks.workers [SPECTRA [ROUNDS]]
The time runs from the job's start to its result, so it includes the queue and the last step.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qlims.site.home import Home
from qlims.site.runtime import laboratory

TARGET = 1.6


@contextmanager
def workers(cores: Sequence[int]) -> Iterator[None]:
    from apps.core.jobs.queue import count_workers

    command = [sys.executable, "-m", "qlims", "worker"]
    started = [
        subprocess.Popen(["taskset", "--cpu-list", str(core), *command], stdout=subprocess.DEVNULL)
        for core in cores
    ]
    try:
        while count_workers() < len(cores):
            if any(process.poll() is not None for process in started):
                raise SystemExit("A worker did not start.")
            time.sleep(0.2)
        yield
    finally:
        for process in started:
            process.terminate()
            process.wait()


def batch_s(analyst: Any, datasets: Sequence[Any]) -> float:
    """Evaluates them under a new method, so that nothing is used again."""
    from apps.demo import assay
    from apps.measurements.tasks import measure_datasets

    method = assay.method(analyst, f"Fit {time.time_ns()}", processing={"mode": "fit"})
    job: Any = measure_datasets(analyst, datasets, method)
    while job.is_unfinished:
        time.sleep(0.5)
        job.refresh_from_db()
    if job.error:
        raise SystemExit(job.error)
    return float((job.finished_at - job.created_at).total_seconds())


def main(spectra: int = 24, rounds: int = 3) -> None:
    cores = sorted(os.sched_getaffinity(0))[:2]
    if len(cores) < 2:
        raise SystemExit("This needs two cores.")
    for name in ("DATABASE_URL", "QLIMS_FILES"):
        os.environ.pop(name, None)
    with tempfile.TemporaryDirectory() as folder, laboratory(Home(Path(folder))):
        from apps.accounts.models import User
        from apps.demo import assay, bench
        from apps.measurements.tasks import SPECTRA_AT_ONCE
        from apps.spectra.services import register_dataset

        analyst = User.objects.create(username="analyst", name="Analyst", role="analyst")
        tube, few = bench.preparation(analyst), SPECTRA_AT_ONCE + 1
        datasets = [
            register_dataset(analyst, assay.spectrum_of(tube, 99.5, seed), tube)
            for seed in range(few + max(few, spectra))
        ]
        seconds = []
        for used in (cores[:1], cores):
            with workers(used):
                batch_s(analyst, datasets[:few])  # A worker imports SciPy at its first step.
                times = [batch_s(analyst, datasets[few:]) for _ in range(rounds)]
            seconds.append(statistics.median(times))
            print(f"Workers: {len(used)}. Seconds: {', '.join(f'{one:.1f}' for one in times)}")
    ratio = seconds[0] / seconds[1]
    print(f"{len(datasets) - few} spectra: {ratio:.2f} times as fast (target {TARGET})")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
