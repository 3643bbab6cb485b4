"""What must be read before a record is relied on."""

from apps.core.display import moment
from apps.core.models import Dependency, Record
from apps.core.numbers import find_records
from apps.reviews.models import RETIRED, Decision, Meaning, Reviewed, State
from apps.reviews.rules import is_unsound
from qlims.blocks import Text, Tone


def notices(record: Record) -> list[Text]:
    return [*(_own(record) if isinstance(record, Reviewed) else ()), *_of_sources(record)]


def _own(record: Reviewed) -> list[Text]:
    found = []
    if record.supersedes and not record.frozen and record.state != State.DISCARDED:
        old = record.supersedes.number
        found.append(Text(f"This is revision {record.revision}, to replace {old}.", "warning"))
    if record.state in (State.RETURNED, *RETIRED):
        step = Decision.objects.filter(record=record.number).last()
        found += [_last_step(step)] if step else []
    if record.state in (State.APPROVED, State.WITHDRAWN) and (later := record.later_revision):
        found.append(Text(f"It has a revision, {later.number} ({later.state}).", "warning"))
    return found


def _last_step(step: Decision) -> Text:
    if step.meaning == Meaning.SUPERSEDED:
        return Text(f"Superseded by {step.along_with}, {moment(step.at)}.", "warning")
    done = f"{step.get_meaning_display()} by {step.name}, {moment(step.at)}"
    return Text(f"{done}: {step.comment}", "bad")


def _of_sources(record: Record) -> list[Text]:
    ended = Decision.objects.filter(
        record__in=Dependency.objects.filter(record=record.number).values("source"),
        meaning__in=(Meaning.WITHDRAWN, Meaning.SUPERSEDED, Meaning.DISCARDED),
    )
    last_steps = {step.record: step for step in ended}
    found = []
    for number, source in find_records(last_steps).items():
        if is_unsound(source):
            step = last_steps[number]
            tone: Tone = "warning" if step.meaning == Meaning.SUPERSEDED else "bad"
            ending = _last_step(step).text
            found.append(Text(f"This rests on {source}. {ending}", tone))
    return found
