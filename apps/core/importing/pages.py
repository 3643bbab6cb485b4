"""What the import page says: the columns that it takes, and what it made of a table."""

from typing import Any

from django import forms

from apps.core import display
from apps.core.forms.fields import QuantityField
from apps.core.importing.columns import Target
from apps.core.importing.services import Entry, Outcome
from qlims.blocks import Badge, Block, Cell, Section, Table, Text

SHOWN = 200


def column_guide(targets: list[Target]) -> Section:
    rows: list[list[Cell]] = [
        [
            each.label,
            Badge("Needed", "warning") if each.required else "",
            _takes(each.field),
            ", ".join(each.headings[2:]),
        ]
        for each in targets
    ]
    advice = Text("The order of the columns is free. A heading may name a unit, as in “Mass (g)”.")
    return Section("Columns", [advice, Table(["Heading", "", "Takes", "Also called"], rows)])


def _takes(field: Any) -> str:
    if isinstance(field, QuantityField):
        return f"A number; in {field.unit} unless it has a unit"
    if isinstance(field, forms.ModelChoiceField):
        records: Any = field.queryset
        return f"The name or number of a registered {records.model._meta.verbose_name}"
    if isinstance(field, forms.ChoiceField):
        choices: Any = field.choices
        return "; ".join(str(label) for value, label in choices if value)
    kinds = {
        forms.DateTimeField: "A date, with or without a time",
        forms.DateField: "A date",
        forms.IntegerField: "A number",
        forms.BooleanField: "Yes or no",
    }
    return next((text for kind, text in kinds.items() if isinstance(field, kind)), "Text")


def counted(count: int, noun: str = "row") -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def summary(outcome: Outcome) -> str:
    if outcome.problems:
        problems = counted(len(outcome.problems), "problem")
        return f"Nothing was imported. Mend {problems}, and try again."
    new, known = len(outcome.new), len(outcome.entries) - len(outcome.new)
    text = f"{counted(new)} imported." if outcome.saved else f"{counted(new)} to import."
    return f"{text} {counted(known)} left out as registered already." if known else text


def outcome_section(outcome: Outcome) -> Section:
    blocks: list[Block] = [Text(summary(outcome), "bad" if outcome.problems else "good")]
    blocks += [Text(note, "warning") for note in outcome.notes[:10]]
    if outcome.problems:
        rows: list[list[Cell]] = [[str(p.row), p.column, p.message] for p in outcome.problems]
        headings = ["Row", "Column", "Problem"]
    else:
        warned = any(entry.warnings for entry in outcome.entries)
        entries = outcome.entries
        if len(entries) > SHOWN:
            entries = sorted(entries, key=lambda entry: not entry.warnings)
        rows = [_row(entry, outcome)[: None if warned else -1] for entry in entries]
        headings = ["Row", "", *outcome.labels.values(), *(["Warnings"] if warned else [])]
    blocks.append(Table(headings, rows[:SHOWN]))
    if rows[SHOWN:]:
        blocks.append(Text(f"And {len(rows) - SHOWN} more."))
    return Section("Problems" if outcome.problems else "Preview", blocks)


def _row(entry: Entry, outcome: Outcome) -> list[Cell]:
    record = entry.record
    state = display.link(record, f"Already {record.number}") if record else Badge("New", "good")
    values = (entry.shown[name] for name in outcome.labels)
    return [str(entry.row), state, *values, " ".join(entry.warnings)]
