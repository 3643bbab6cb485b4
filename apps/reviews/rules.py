"""What forbids a step of review. The pages show these reasons, and the services enforce them."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from apps.audit.history import authors
from apps.core.access import Actor
from apps.core.content import digest, digests
from apps.core.lineage import Lineage, dependants
from apps.core.models import Record
from apps.reviews.keys import keys_by_type
from apps.reviews.models import RETIRED, Decision, Meaning, Reviewed, State
from qlims.analysis.checks import Check

# Each is asked about every record that is to be approved, and says what holds the approval.
further_obstacles: list[Callable[[Reviewed], Sequence[str]]] = []

# The states from which each step is taken, and how a refusal names it.
STEPS: dict[str, tuple[tuple[State, ...], str]] = {
    "submit": ((State.DRAFT, State.RETURNED), "submitted"),
    "recall": ((State.SUBMITTED,), "recalled"),
    "approve": ((State.SUBMITTED,), "approved"),
    "return": ((State.SUBMITTED,), "returned"),
    "withdraw": ((State.APPROVED, State.SUPERSEDED), "withdrawn"),
    "revise": ((State.APPROVED, State.WITHDRAWN), "revised"),
    "discard": ((State.DRAFT, State.RETURNED), "discarded"),
}


def allows(record: Reviewed, step: str) -> bool:
    return record.state in STEPS[step][0]


def state_refusal(record: Reviewed, step: str) -> str | None:
    if allows(record, step):
        return None
    last = Decision.objects.filter(record=record.number).last()
    standing = f"was {last.meaning} by {last.name}" if last else "is a draft"
    states, done = STEPS[step]
    return (
        f"{record.number} {standing}, so it cannot be {done}: "
        f"that is for a record whose state is {' or '.join(states)}."
    )


def discard_refusals(record: Reviewed, actor: Actor) -> list[str]:
    if refusal := state_refusal(record, "discard"):
        return [refusal]
    found = list(record.discard_obstacles())
    if record.created_by_id != actor.pk:
        found.append(f"Only its author, {record.created_by}, can discard {record.number}.")
    for model, keys in keys_by_type(dependants(record)).items():
        if issubclass(model, Reviewed):
            resting = model._default_manager.filter(model.usable(), pk__in=keys).order_by("pk")
            if first := resting.first():
                found.append(
                    f"{first.number} rests on {record.number}. Change or discard it first."
                )
    return found


def last_submission(record: Reviewed) -> Decision | None:
    return Decision.objects.filter(record=record.number, meaning=Meaning.SUBMITTED).last()


def is_unsound(source: Record) -> bool:
    """Whether nothing new may rest on it."""
    return isinstance(source, Reviewed) and (
        source.state in (State.WITHDRAWN, State.DISCARDED)
        or (source.state == State.SUPERSEDED and not source.outlives_replacement)
    )


class Case:
    """A record as it is now stored, with all that it rests on."""

    def __init__(self, record: Reviewed) -> None:
        self._lineage = Lineage(record)
        self.record, self.sources = self._lineage.record, self._lineage.sources()

    @cached_property
    def digests(self) -> dict[str, str]:
        return digests([*self.sources, self.record])

    @property
    def content_hash(self) -> str:
        return digest(self.digests)

    def sources_in(self, *states: State) -> list[Reviewed]:
        return [s for s in self.sources if isinstance(s, Reviewed) and s.state in states]

    @cached_property
    def to_submit(self) -> list["Case"]:
        """What submitting it submits, each after its own sources."""
        return [*map(Case, self.sources_in(State.DRAFT, State.RETURNED)), self]

    @cached_property
    def to_approve(self) -> list["Case"]:
        """What approving it signs, each after its own sources."""
        return [*map(Case, self.sources_in(State.SUBMITTED)), self]

    @cached_property
    def own_work(self) -> list[Record]:
        """The record, and those sources that have no review but its own."""
        found = self._lineage.sources(stop=lambda source: isinstance(source, Reviewed))
        return [*found, self.record]

    @cached_property
    def checks(self) -> Sequence[Check]:
        return self.record.checks()

    @property
    def failed_checks(self) -> list[Check]:
        return [check for check in self.checks if check.status == "fail"]

    @property
    def needs_justification(self) -> bool:
        return any(case.failed_checks for case in self.to_approve)

    def submission_refusals(self) -> list[str]:
        if refusal := state_refusal(self.record, "submit"):
            return [refusal]
        found = list(self._unsound_sources())
        for case in self.to_submit:
            found += self._attributed(case, case.record.obstacles())
        return found

    def approval_refusals(self, actor: Actor) -> list[str]:
        if refusal := state_refusal(self.record, "approve"):
            return [refusal]
        found = list(self._unsound_sources())
        found += [
            f"It rests on {source.number}, which is not submitted."
            for source in self.sources_in(State.DRAFT, State.RETURNED)
        ]
        for case in self.to_approve:
            held = [text for ask in further_obstacles for text in ask(case.record)]
            found += [*case._conflict_of_interest(actor), *case._changes_since_submission()]
            found += self._attributed(case, [*case.record.obstacles(), *held])
        return list(dict.fromkeys(found))

    def _attributed(self, case: "Case", reasons: Sequence[str]) -> list[str]:
        return [text if case is self else f"{case.record.number}: {text}" for text in reasons]

    def _unsound_sources(self) -> Iterator[str]:
        for source in self.sources_in(*RETIRED):
            if is_unsound(source):
                yield f"It rests on {source}, which is {source.state}. Use a current record."

    def _conflict_of_interest(self, actor: Actor) -> Iterator[str]:
        work = [record for record in self.own_work if record.is_work]
        if number := authors(work).get(actor.pk):
            signed = "it" if number == self.record.number else self.record.number
            yield f"You made or changed {number}, so someone else must approve {signed}."

    def _changes_since_submission(self) -> Iterator[str]:
        submission = last_submission(self.record)
        submitted = submission.digests if submission else {}
        if changed := differing(submitted, self.digests):
            yield (
                f"{', '.join(changed)} changed after {self.record.number} was submitted. "
                "It must be recalled or returned, and submitted again."
            )


def differing(then: dict[str, str], now: dict[str, str]) -> list[str]:
    """The numbers of the records whose digests are not the same in both."""
    return sorted(number for number in {*then, *now} if then.get(number) != now.get(number))
