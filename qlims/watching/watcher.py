"""The watcher's rounds: wait until a data set is finished, hand it on, and note that."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from qlims.analysis.formats import find_in
from qlims.analysis.formats.recognition import HEAD_BYTES, file_format
from qlims.analysis.formats.sources import decode
from qlims.errors import InputError
from qlims.watching.delivery import Delivery, Failed, Laboratory, Outcome, Rejected, Unavailable
from qlims.watching.finished import closing_zeros, unfinished
from qlims.watching.folders import TEXT_SUFFIXES, Candidate, candidates
from qlims.watching.journal import Journal

SETTLE_S = 1.0
PATIENCE_S = 60.0
# How often the folders that are done with are looked at again, in case one was overwritten.
SWEEP_S = 30.0
RETRY_S = 2.0
# A backlog is worked off in turns of this length, with a look for new data between them.
TURN_S = 2.0

# The shape of an FID, and the number of zeros at its end.
Padding = tuple[tuple[int, ...], int]


@dataclass
class _Waiting:
    signature: str
    since_s: float
    due_s: float


class Watcher:
    """A data set goes once its files have not changed for `settle_s`, and it reads whole.

    One that does not read whole is given `patience_s` to change, and then goes as it is, for the
    laboratory's inbox. It is noted as done only once the laboratory has answered.
    """

    def __init__(
        self,
        folder: Path,
        laboratory: Laboratory,
        journal: Journal,
        settle_s: float = SETTLE_S,
        patience_s: float = PATIENCE_S,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.folder, self.laboratory, self.journal = folder, laboratory, journal
        self.settle_s, self.patience_s, self.clock = settle_s, patience_s, clock
        self.waiting: dict[str, _Waiting] = {}
        self.trouble = ""
        self._leaves: set[str] = set()
        # Those that have once outlasted the patience, and so are this spectrometer's habit.
        self._usual: set[Padding] = set()
        self._sweep_at_s = self._retry_at_s = clock()

    def look(self) -> Iterator[Outcome]:
        """One round. `trouble` then says what holds data back, if anything does."""
        if not self.folder.is_dir():
            self.trouble = f"{self.folder} is not there."
            return
        due = self._due()
        started_s = self.clock()
        if started_s < self._retry_at_s:
            return
        if not self.waiting:
            self.trouble = ""
        for candidate in due:
            try:
                yield from self._hand_on(candidate, self.waiting[candidate.place])
            except Failed as error:
                self.trouble = f"{candidate.place}: {error}"
                self.waiting[candidate.place].due_s = self.clock() + self.patience_s
            except Unavailable as error:
                self.trouble, self._retry_at_s = str(error), self.clock() + RETRY_S
                return
            if self.clock() - started_s > TURN_S:
                return

    def _due(self) -> list[Candidate]:
        """Those that have been still for long enough, the oldest first."""
        if self.clock() >= self._sweep_at_s:
            self._leaves, self._sweep_at_s = set(), self.clock() + SWEEP_S
        before, self.waiting, due = self.waiting, {}, []
        for candidate in candidates(self.folder, self._leaves):
            place, now_s = candidate.place, self.clock()
            if self.journal.signatures.get(place) == candidate.signature:
                self._leaves |= {place} if candidate.leaf else set()
                continue
            waiting = before.get(place)
            if waiting is None or waiting.signature != candidate.signature:
                waiting = _Waiting(candidate.signature, now_s, now_s + self.settle_s)
            self.waiting[place] = waiting
            if now_s >= waiting.due_s:
                due.append(candidate)
        return sorted(due, key=lambda one: (one.written_s, one.place))

    def _hand_on(self, candidate: Candidate, waiting: _Waiting) -> Sequence[Outcome]:
        path = _printable(f"{self.folder.name}/{candidate.place}".strip("/"))
        files, problem = {}, ""
        try:
            files = {_printable(name): content for name, content in candidate.read().items()}
        except InputError as error:
            problem = str(error)
        if not candidate.is_unchanged():
            return ()
        outcomes: Sequence[Outcome] = ()
        if problem or not _is_bystander(path, files):
            given_up_s = waiting.since_s + self.patience_s
            paddings = None if problem else _paddings(path, files)
            if self.clock() < given_up_s and (paddings is None or paddings - self._usual):
                # A file that its writer holds locked can come free without changing.
                waiting.due_s = self.clock() + self.settle_s if problem else given_up_s
                return ()
            self._usual |= paddings or set()
            written_at = datetime.fromtimestamp(candidate.written_s, UTC)
            try:
                outcomes = self.laboratory(Delivery(path, files, written_at, problem))
            except Rejected as error:
                outcomes = self._tell(Delivery(path, {}, written_at, str(error)))
            self.trouble = ""
        self.journal.note(candidate.place, candidate.signature)
        del self.waiting[candidate.place]
        return outcomes

    def _tell(self, notice: Delivery) -> Sequence[Outcome]:
        try:
            return self.laboratory(notice)
        except Rejected as error:
            raise Failed(str(error)) from error


def _printable(name: str) -> str:
    return "".join(character if character.isprintable() else "_" for character in name)


def _is_bystander(path: str, files: Mapping[str, bytes]) -> bool:
    """Whether it is a log or a table, and no spectrum as text."""
    content, *others = files.values()
    is_text = not others and path.lower().endswith(TEXT_SUFFIXES)
    return is_text and not file_format(content[:HEAD_BYTES], named=False)


def _paddings(path: str, files: Mapping[str, bytes]) -> set[Padding] | None:
    """The zeros that close each FID which has some; None unless all else shows the data whole."""
    for name, content in files.items():
        # These can be cut off and still be read.
        if name.lower() in ("acqu.par", "procpar") and not decode(content).endswith("\n"):
            return None
    paddings = set()
    try:
        for found in find_in(files, path):
            if found.format == "columns" or unfinished(acquisition := found.read()):
                return None
            if zeros := closing_zeros(acquisition):
                paddings.add((acquisition.shape, zeros))
    except InputError:
        return None
    return paddings
