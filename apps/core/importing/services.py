"""Checking a table row by row, and adding all of its new rows or none."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ValidationError
from django.db import connection, transaction

from apps.core import display, files
from apps.core.access import Actor, require
from apps.core.content import digest
from apps.core.context import writing
from apps.core.forms.base import RecordForm
from apps.core.forms.payload import form_data, form_errors
from apps.core.importing.cells import CellReader, comparable
from apps.core.importing.columns import NUMBER, SIMULATED, import_form, match_columns, targets_of
from apps.core.models import Receipt, Record, part_models
from apps.core.numbers import find_record, parse_number
from apps.core.resource import Resource
from qlims.analysis.formats.tables import CellError, Row, heading_key, read_table
from qlims.errors import InputError

MAX_ROWS = 2000
_TOTALS = ("total", "totals", "grandtotal", "subtotal", "sum")


@dataclass(frozen=True)
class Problem:
    """`column` is the table's own heading; it is empty where the row as a whole is at fault."""

    row: int
    column: str
    message: str


@dataclass
class Entry:
    """One row: its `values` by field, and the `record` that it is already or has become."""

    row: int
    values: dict[str, str] = field(default_factory=dict)
    shown: dict[str, str] = field(default_factory=dict)
    record: Record | None = None
    is_new: bool = True
    warnings: list[str] = field(default_factory=list)
    simulated: bool = False
    fingerprint: str = ""


@dataclass
class Outcome:
    """What an import did, or in a preview would do. `labels` head the fields that were given."""

    labels: dict[str, str]
    notes: list[str]
    entries: list[Entry] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    saved: bool = False

    @property
    def new(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.is_new]


def import_table(
    actor: Actor, resource: Resource[Any], name: str, content: bytes, *, preview: bool = False
) -> Outcome:
    """Add a record for each row that is not there yet, unless any row has a problem.

    A table that cannot be read at all raises InputError. The trail names the stored file.
    """
    require(actor, "record")
    job = _Import(actor, resource, name, content)
    with transaction.atomic():
        if not preview:
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [resource.slug])
        job.read_rows()
        if preview or job.is_plain or job.outcome.problems:
            with transaction.atomic():
                job.try_rows()
                transaction.set_rollback(True)
        if not (preview or job.outcome.problems):
            with writing(actor, f"Imported from {name} (SHA-256 {files.store(content)})"):
                job.save_rows()
            transaction.set_rollback(bool(job.outcome.problems))
            job.outcome.saved = not job.outcome.problems
    job.outcome.problems.sort(key=lambda problem: problem.row)
    if not job.outcome.saved:
        for entry in job.outcome.new:
            entry.record = None
    return job.outcome


class _Import:
    def __init__(self, actor: Actor, resource: Resource[Any], name: str, content: bytes) -> None:
        self.actor, self.model, self.form = actor, resource.model, import_form(resource)
        self.blank = self.form(actor=actor)
        # A plain form's record can be judged unsaved, which uses up no numbers.
        self.is_plain = self.form.commit is RecordForm.commit
        targets = targets_of(self.blank)
        expected = [heading for target in targets for heading in target.headings]
        self.table = read_table(content, name, expected)
        if len(self.table.rows) > MAX_ROWS:
            raise InputError(f"{name} has more than the limit of {MAX_ROWS} rows. Split it.")
        exported = [column.heading for column in resource.all_columns]
        self.layout = match_columns(self.table, targets, exported)
        self.reader = CellReader(self.table, self.layout)
        given = self.layout.targets
        self.headings = {each.name: each.label for each in targets}
        self.headings |= {each.name: self.table.headings[index] for index, each in given.items()}
        labels = {each.name: each.label for each in given.values()}
        self.outcome = Outcome(labels, [*self.table.notes, *self.layout.notes])
        self.faulty: set[int] = set()

    def fault(self, entry: Entry, name: str, message: str) -> None:
        self.outcome.problems.append(Problem(entry.row, self.headings.get(name, ""), message))
        self.faulty.add(entry.row)

    def read_rows(self) -> None:
        number, simulated = self.table.find(NUMBER), self.table.find(SIMULATED)
        seen: Counter[str] = Counter()
        for row in self.table.rows:
            entry = self._entry(row)
            self.outcome.entries.append(entry)
            entry.simulated = simulated is not None and row.cells[simulated].lower() == "yes"
            if entry.row in self.faulty:
                continue
            values = {name: self._value(name, text) for name, text in entry.values.items()}
            content = digest({name: getattr(each, "pk", each) for name, each in values.items()})
            seen[content] += 1
            if seen[content] == 2:
                self.outcome.notes.append(f"Row {entry.row} repeats an earlier one. Both count.")
            entry.fingerprint = digest(["import", self.model.prefix, content, seen[content]])
            self._recognise(entry, values, "" if number is None else row.cells[number])

    def _entry(self, row: Row) -> Entry:
        entry = Entry(row.number)
        if row is self.table.rows[-1] and heading_key(row.cells[0]) in _TOTALS:
            self.fault(entry, "", "This looks like a row of totals. Remove it.")
            return entry
        for index, target in self.layout.targets.items():
            entry.shown[target.name] = row.cells[index]
            try:
                text = self.reader.read(row, index)
                if text:
                    entry.values[target.name] = text
                elif target.required:
                    self.fault(entry, target.name, "The value is missing.")
            except InputError as error:
                reason = error.reason if isinstance(error, CellError) else str(error)
                self.fault(entry, target.name, reason)
        return entry

    def _value(self, name: str, text: str) -> Any:
        try:
            return comparable(self.blank.fields[name].to_python(text))
        except ValidationError:
            return text

    def _recognise(self, entry: Entry, values: dict[str, Any], number: str) -> None:
        """Find the record that a row is already: by an earlier import, its number, or its key."""
        if receipt := Receipt.objects.filter(key=entry.fingerprint).first():
            entry.record, entry.is_new = find_record(receipt.record), False
            return
        records, parsed = self.model._default_manager.order_by("-pk"), parse_number(number)
        namesakes = list(records.filter(pk=parsed[1])) if parsed and parsed[0] is self.model else []
        key = getattr(self.blank, "import_key", ())
        if key and not namesakes:
            absent = {name: self.model._meta.get_field(name).get_default() for name in key}
            wanted = {name: values.get(name, absent[name]) for name in key}
            try:
                namesakes = list(records.filter(**wanted)[:100])
            except (ValidationError, ValueError):
                return
        for record in namesakes:
            if not _differences(record, values):
                entry.record, entry.is_new = record, False
                return
        if namesakes:
            name = _differences(namesakes[0], values)[0]
            stored = display.cell_text(display.field_cell(namesakes[0], name)) or "nothing"
            message = f"This row is {namesakes[0]}, which has {stored} here. Change it on its page."
            self.fault(entry, name, message)

    def try_rows(self) -> None:
        for entry in self.outcome.new:
            if entry.row not in self.faulty:
                self._submit(entry, save=not self.is_plain)

    def save_rows(self) -> None:
        for entry in self.outcome.new:
            if record := self._submit(entry, save=True):
                Receipt.objects.create(key=entry.fingerprint, record=record.number)
                entry.record = record

    def _submit(self, entry: Entry, save: bool) -> Record | None:
        form = self.form(actor=self.actor, data=form_data(self.blank, entry.values))
        if form.is_valid():
            with form.showing_errors(), transaction.atomic():
                record: Record = form.instance
                record.simulated = entry.simulated
                if save:
                    record = form.commit()
                else:
                    record.clean_fields()
                    record.validate()
                if entry.simulated and not record.simulated:
                    self.model._default_manager.filter(pk=record.pk).update(simulated=True)
                self._note(entry, form, record)
                return record
        for name, messages in form_errors(form).items():
            self.fault(entry, name, " ".join(messages))
        return None

    def _note(self, entry: Entry, form: RecordForm, record: Record) -> None:
        """Keep the row as it was understood, and what its record warns of."""
        for name in entry.values:
            value = form.cleaned_data[name]
            choices = getattr(form.fields[name], "choices", None)
            shown = dict(choices).get(value) if isinstance(choices, list) else value
            entry.shown[name] = display.cell_text(display.cell(shown))
        # The checks of a record with parts can be had only once it is saved.
        checks = record.checks() if record.pk or not part_models(type(record)) else ()
        entry.warnings = [check.message for check in checks if check.status in ("warn", "fail")]


def _differences(record: Record, values: dict[str, Any]) -> list[str]:
    """The fields of its content in which a row says something else."""
    stored = {each.name for each in record._meta.concrete_fields} - set(record.living_fields)
    return [
        name
        for name, value in values.items()
        if name in stored and comparable(getattr(record, name)) != value
    ]
