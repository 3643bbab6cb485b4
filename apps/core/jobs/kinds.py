"""How a kind of job is declared."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

from apps.core.access import Actor, Permission
from apps.core.jobs.models import Job
from qlims.blocks import Section

T = TypeVar("T", bound="type[Task]")


@dataclass(frozen=True)
class Outcome:
    """`values` are JSON. `leads_to` is the page to go on to, if that is not the job's own."""

    values: dict[str, Any] = field(default_factory=dict)
    leads_to: str = ""


class Task:
    """A step for each item, spread over the workers, and then `finish`.

    With `writes`, each of them commits together with the mark that it is over, and so takes
    effect once. Without, it runs outside a transaction, and must bear being run again.
    A task with `in_background` gives way to all others between its steps.
    """

    name: ClassVar[str]
    permission: ClassVar[Permission] = "read"
    writes: ClassVar[bool] = False
    in_background: ClassVar[bool] = False
    after_failure: ClassVar[str] = ""

    def step(self, actor: Actor, job: Job, item: Any) -> Any:
        """Gives JSON, for `finish`."""
        raise NotImplementedError

    def finish(self, actor: Actor, job: Job, found: list[Any]) -> Outcome:
        """Runs only if every step succeeded. `found` is in the order of the items."""
        raise NotImplementedError

    def abandon(self, job: Job) -> None:
        """The job has failed or was cancelled."""

    def sections(self, job: Job) -> Sequence[Section]:
        """The outcome, on the job's page."""
        return ()


tasks: dict[str, Task] = {}


def register_task(declared: T) -> T:
    tasks[declared.name] = declared()
    return declared
