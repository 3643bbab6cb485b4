"""What passes between the watcher and a laboratory."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, TypeAlias


@dataclass(frozen=True)
class Delivery:
    """The files of one folder, or one file. `path` begins with the watched folder's own name.

    With a `problem` the files could not be sent, and the laboratory is only told so.
    """

    path: str
    files: Mapping[str, bytes]
    written_at: datetime | None = None
    problem: str = ""


@dataclass(frozen=True)
class Outcome:
    """What became of one data set, and the number of the record that now holds it."""

    path: str
    status: Literal["run", "result", "inbox", "known"]
    record: str
    message: str = ""


class Unavailable(Exception):
    """The laboratory cannot be reached now. Nothing is lost by asking again later."""


class Failed(Unavailable):
    """The laboratory broke down over this one data set. Others may still get through."""


class Rejected(Exception):
    """The laboratory will never take these files, as when they are too large."""


Laboratory: TypeAlias = Callable[[Delivery], Sequence[Outcome]]
