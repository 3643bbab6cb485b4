"""What a verification has found so far, and how it reads the database."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.db import connection

MAX_LISTED = 1000
PROGRESS_INTERVAL_S = 0.5
FETCHED = 2000


@dataclass(frozen=True)
class Fault:
    """`check` is the kind of thing that was checked, and `subject` the one that failed."""

    check: str
    subject: str
    message: str


class Findings:
    """Counts of what was checked, and the faults. Past MAX_LISTED of a kind they are counted."""

    def __init__(self, progress: Callable[["Findings"], None] = lambda findings: None) -> None:
        self.counts: Counter[str] = Counter(events=0, rows=0, signatures=0, files=0)
        self.faults: list[Fault] = []
        self._faults_by_check: Counter[str] = Counter()
        self._progress, self._next_report = progress, 0.0

    @property
    def fault_count(self) -> int:
        return self._faults_by_check.total()

    @property
    def summary(self) -> str:
        return ", ".join(f"{name}: {count:,}" for name, count in self.counts.items() if count)

    def count(self, what: str) -> None:
        """One more of `what`, a plural such as "events", was checked."""
        self.counts[what] += 1
        if (now := time.monotonic()) >= self._next_report:
            self._next_report = now + PROGRESS_INTERVAL_S
            self._progress(self)

    def fault(self, check: str, subject: str, message: str) -> None:
        self._faults_by_check[check] += 1
        if self._faults_by_check[check] <= MAX_LISTED:
            self.faults.append(Fault(check, subject, message))


def cause_of(error: Exception) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__


def stream(sql: str, parameters: Sequence[Any] = ()) -> Iterator[Any]:
    """The rows of a query, fetched a few at a time."""
    with connection.chunked_cursor() as cursor:
        cursor.execute(sql, parameters)
        while rows := cursor.fetchmany(FETCHED):
            yield from rows
