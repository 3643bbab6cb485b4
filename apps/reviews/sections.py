"""Signatures and changes as sections, for pages and PDFs alike."""

from collections.abc import Iterator, Sequence

from apps.audit.history import Edit, edits
from apps.audit.models import Action, Event
from apps.audit.wording import Difference, number_link
from apps.core.display import cell_text, moment
from apps.core.lineage import sources
from apps.core.models import Record
from apps.reviews.models import SIGNED, Decision, Meaning, Reviewed
from qlims.blocks import Block, Cell, Section, Table, Text

MAX_DIFFERENCES = 20


def signatures(record: Record) -> list[Decision]:
    """The record's signed steps: its approval, and its withdrawal if there was one."""
    return list(Decision.objects.filter(record=record.number, meaning__in=SIGNED))


def signature_section(record: Record) -> Section:
    """Who submitted and signed it, when and with what meaning, as they were named then."""
    steps = list(Decision.objects.filter(record=record.number))
    signed = [step for step in steps if step.meaning in SIGNED]
    if not signed:
        return Section("Signatures", [Text("Not approved.", "warning")])
    submitted = [step for step in steps if step.meaning == Meaning.SUBMITTED][-1:]
    return Section("Signatures", step_blocks([*submitted, *signed]))


def step_blocks(steps: Sequence[Decision]) -> list[Block]:
    rows = [
        [step.get_meaning_display(), step.name, step.role, moment(step.at), _remark(step)]
        for step in steps
    ]
    blocks: list[Block] = [Table(["Meaning", "Name", "Role", "Time", "Comment"], rows)]
    for step in steps:
        if step.justification:
            blocks.append(Text(f"Approved despite a failed check: {step.justification}", "warning"))
        if step.meaning == Meaning.APPROVED:
            covered = f"{step.record}, revision {step.revision}"
            blocks.append(
                Text(
                    f"The electronic signature covers {covered}, and all that it rests on "
                    f"(content hash {step.content_hash[:16]}…)."
                )
            )
    return blocks


def _remark(step: Decision) -> str:
    if not step.along_with:
        return step.comment
    word = "By" if step.meaning == Meaning.SUPERSEDED else "With"
    return f"{word} {step.along_with}. {step.comment}".strip()


def changes_section(record: Record) -> Section | None:
    """Why it was revised, and the edits to it and its sources since they were first saved."""
    blocks: list[Block] = []
    if old := getattr(record, "supersedes", None):
        made = Event.objects.filter(record=record.number, action=Action.INSERT).order_by("id")
        reason = made.values_list("reason", flat=True).first()
        blocks.append(Text(f"This revises {old.number}. Reason: {reason}"))
    rows = [row for edit in edits([*sources(record), record]) for row in _edit_rows(edit)]
    if rows:
        blocks.append(Table(["Record", "Change", "Reason"], rows))
    return Section("Changes", blocks) if blocks else None


def _edit_rows(edit: Edit) -> Iterator[list[Cell]]:
    event = edit.event
    readable = [each for each in edit.differences if not each.technical]
    lines = [_in_words(each) for each in readable[:MAX_DIFFERENCES]]
    if len(readable) > MAX_DIFFERENCES:
        lines.append(f"And {len(readable) - MAX_DIFFERENCES} more: see its history")
    first, *others = lines or ["Only what is computed: see its history"]
    why = f"{event.reason} ({event.actor_name}, {moment(event.at)})".strip()
    yield [number_link(event.record), first, why]
    for line in others:
        yield ["", line, ""]


def _in_words(difference: Difference) -> str:
    old, new = cell_text(difference.old), cell_text(difference.new)
    if old and new:
        return f"{difference.label}: {old} → {new}"
    return f"{difference.label}: {new}" if new else f"{difference.label}: was {old}"


def review_section(record: Record) -> list[Section]:
    """Every step of its review so far, for its page."""
    if not isinstance(record, Reviewed):
        return []
    steps = list(Decision.objects.filter(record=record.number))
    return [Section("Review and signatures", step_blocks(steps))] if steps else []
