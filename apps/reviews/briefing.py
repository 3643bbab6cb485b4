"""What a person is shown before taking a step of review."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.text import capfirst

from apps.accounts.models import User
from apps.core import display
from apps.core.fields import AttachmentField
from apps.core.lineage import dependants
from apps.core.models import Record, is_record, part_models
from apps.reviews.models import Reviewed
from apps.reviews.rules import Case
from apps.reviews.sections import changes_section
from qlims.blocks import Answer, Block, Cell, Checks, Link, Section, Table, Text

LISTED = 10


def listing(records: Sequence[Record]) -> Table:
    rows: list[list[Cell]] = [
        [display.link(record), str(capfirst(record._meta.verbose_name))] for record in records
    ]
    return Table(["Record", "Kind"], rows)


def before_submitting(record: Reviewed) -> list[Section]:
    case = Case(record)
    blocks: list[Block] = [Text("While it is with QA it cannot be changed, unless it is recalled.")]
    if carried := [each.record for each in case.to_submit[:-1]]:
        blocks += [Text("It rests on these drafts, which go to QA with it:"), listing(carried)]
    if failed := [check for each in case.to_submit for check in each.failed_checks]:
        blocks += [Text("QA will have to justify approving it with these:"), Checks(failed)]
    return [Section("", blocks)]


def before_withdrawing(record: Reviewed) -> list[Section]:
    warning = f"Your signature declares that {record.number} must no longer be relied on. "
    blocks: list[Block] = [Text(warning + "This cannot be undone.", "warning")]
    return [Section("", [*blocks, *_flagged(record)])]


def _flagged(record: Reviewed) -> list[Block]:
    numbers = list(dependants(record)[: LISTED + 1])
    more = " and more (see the tab Used by)" if len(numbers) > LISTED else ""
    flagged = ", ".join(numbers[:LISTED])
    return [Text(f"What rests on it will be flagged: {flagged}{more}.")] if numbers else []


def before_revising(record: Reviewed) -> list[Section]:
    text = f"This makes a new draft with the same content. {record.number} stays as it is"
    return [Section("", [Text(f"{text} until QA approves the new one.")])]


def before_discarding(record: Reviewed) -> list[Section]:
    text = f"{record.number} stays on record with your reason, but can never be used or submitted."
    blocks: list[Block] = [Text(f"{text} This cannot be undone.", "warning")]
    return [Section("", [*blocks, *_flagged(record)])]


def answers(sections: Sequence[Section]) -> list[Block]:
    return [block for section in sections for block in section.blocks if isinstance(block, Answer)]


def concerns(case: Case) -> list[Block]:
    """What stands out in all that approving it would sign: checks, and work done by hand."""
    blocks: list[Block] = []
    for each in reversed(case.to_approve):
        name = "" if each is case else f"{each.record.number}: "
        if doubts := [check for check in each.checks if check.status != "pass"]:
            blocks += [Text(f"Checks of {each.record}:")] if name else []
            blocks.append(Checks(doubts))
        blocks += [Text(f"{name}By hand: {text}", "warning") for text in each.record.departures()]
    blocks = blocks or [Text("No check failed or warned, and nothing was done by hand.", "good")]
    if carried := [each.record for each in case.to_approve[:-1]]:
        blocks += [Text("Approving it first signs these, one by one:"), listing(carried)]
    return blocks


def before_approving(record: Reviewed) -> list[Section]:
    changes = changes_section(record)
    return [Section("For your attention", concerns(Case(record))), *filter(None, [changes])]


@dataclass(frozen=True)
class Entry:
    """What someone typed into a record, and the files that bear it out."""

    record: Record
    kind: str
    typed: list[Block]
    evidence: list[Cell]
    takes_evidence: bool


def entries(case: Case) -> list[Entry]:
    """The records that this approval is the first to cover, the record itself first."""
    covered = {each.number: each for each in reversed([*case.sources, case.record])}
    shown = [each for each in covered.values() if not each.frozen]
    people = User.objects.in_bulk()
    # A lineage has neither people at hand, nor references that are no content.
    for record in shown:
        for field in record._meta.concrete_fields:
            target: Any = field.related_model
            key = target and getattr(record, field.attname)
            if key and target is User:
                setattr(record, field.name, people[key])
            elif key and is_record(target) and (known := covered.get(target.number_of(key))):
                setattr(record, field.name, known)
    return [_entry(each) for each in shown]


def _entry(record: Record) -> Entry:
    fields = [f for f in record._meta.concrete_fields if f.editable and not f.primary_key]
    attached = [field.name for field in fields if isinstance(field, AttachmentField)]
    facts = display.facts(record, *(f.name for f in fields if f.name not in attached))
    typed: list[Block] = [facts] if facts.rows else []
    for name, model in part_models(type(record)).items():
        skipped = ("id", model.owner_field)
        names = [
            f.name for f in model._meta.concrete_fields if f.editable and f.name not in skipped
        ]
        if model.is_content and names:
            table = _without_empty_columns(display.table(getattr(record, name).all(), *names))
            typed += [table] if table.rows else []
    links = [display.field_cell(record, name) for name in attached]
    evidence: list[Cell] = [link for link in links if isinstance(link, Link)]
    return Entry(record, str(record._meta.verbose_name), typed, evidence, bool(attached))


def _without_empty_columns(table: Table) -> Table:
    kept = [i for i in range(len(table.headings)) if any(row[i] != "" for row in table.rows)]
    return Table(
        [table.headings[i] for i in kept],
        [[row[i] for i in kept] for row in table.rows],
        [place for place, i in enumerate(kept) if i in table.numeric],
    )
