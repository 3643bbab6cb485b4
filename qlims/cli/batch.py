"""Runs one piece of work on every data set named on a command line."""

import os
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

import click

from qlims.analysis.formats import DataSet, find
from qlims.cli.output import print_json, printable
from qlims.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Generator
    from concurrent.futures import Future

    from qlims.analysis.acquisition import Acquisition

Record = dict[str, Any]
Work = Callable[["Acquisition"], Mapping[str, Any]]

# Workers take about a second to start, which only a longer batch wins back.
WORTH_WORKERS_S = 2.5
FAILURES_LISTED = 10

data_argument = click.argument("data", nargs=-1, required=True)


def run_batch(
    paths: Sequence[str], work: Work, show: Callable[[Record], None], as_json: bool
) -> None:
    """Print `work`'s record for each data set, in order, with the data set's `path` added.

    `work` may run in another process, so it is a module's function or a `functools.partial` of
    one, and its record can be pickled. `show` prints a record for people. Bad data sets do not
    stop the others; they end the batch in one InputError.
    """
    items = [item for path in paths for item in _expand(path)]
    failures = []
    with closing(_records(items, work)) as records, _progress(len(items)) as step:
        for record in records:
            with step():
                if "error" in record:
                    failures.append(record["error"])
                if as_json:
                    print_json(record)
                elif "error" not in record:
                    show(record)
    if failures:
        raise InputError(_summary(failures, len(items)))


def _expand(path: str) -> Sequence[DataSet | Record]:
    try:
        return find(path)
    except InputError as error:
        return [{"path": path, "error": str(error)}]


def _attempt(item: DataSet | Record, work: Work) -> Record:
    if not isinstance(item, DataSet):
        return item
    try:
        return {"path": item.path, **work(item.read())}
    except InputError as error:
        named = str(error).startswith((f"{item.path}:", f"{item.path} "))
        return {"path": item.path, "error": str(error) if named else f"{item.path}: {error}"}


def _records(items: Sequence[DataSet | Record], work: Work) -> "Generator[Record, None, None]":
    """Work in this process until the pace shows that the rest is worth starting workers for."""
    cores = _cores()
    spent_s = 0.0
    for done, item in enumerate(items):
        left = len(items) - done
        if min(cores, left) > 1 and done > 1 and spent_s / (done - 1) * left > WORTH_WORKERS_S:
            yield from _in_workers(items[done:], work, min(cores, left))
            return
        started = time.perf_counter()
        record = _attempt(item, work)
        # The first one also pays for the imports.
        spent_s += time.perf_counter() - started if done else 0
        yield record


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _in_workers(items: Sequence[DataSet | Record], work: Work, count: int) -> Iterator[Record]:
    import multiprocessing
    import signal
    from concurrent.futures import ProcessPoolExecutor

    # Each worker has a core to itself; the threads of its linear algebra would only compete.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # Forked workers would share GTC's identifiers, and so correlate independent inputs.
    pool = ProcessPoolExecutor(
        min(count, 61),  # The most that Windows can wait for.
        multiprocessing.get_context("spawn"),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )
    pending: deque[Future[Record]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(_attempt, item, work))
            if len(pending) >= 4 * count:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _progress(total: int) -> Iterator[Callable[[], AbstractContextManager[None]]]:
    """Gives a context for printing one record, which the bar makes way for and then counts."""
    if total < 2 or not sys.stderr.isatty():
        yield nullcontext
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    bar = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task("Data sets", total=total)

    @contextmanager
    def step() -> Iterator[None]:
        if sys.stdout.isatty():
            bar.stop()
        yield
        bar.advance(task)
        bar.start()

    with bar:
        yield step


def _summary(failures: Sequence[str], total: int) -> str:
    lines = [printable(failure) for failure in failures[:FAILURES_LISTED]]
    if len(failures) == 1:
        return lines[0]
    if len(failures) > FAILURES_LISTED:
        lines.append(f"and {len(failures) - FAILURES_LISTED} more, which --json lists")
    return "\n  ".join([f"{len(failures)} of {total} data sets were refused:", *lines])
