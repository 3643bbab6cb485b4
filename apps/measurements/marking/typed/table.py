"""A table with a row for each spectrum: its preparation, then a column for each signal."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import ValidationError
from django.db import transaction

from apps.core import files
from apps.core.access import Actor, require
from apps.core.context import writing
from apps.core.importing.services import Entry, Outcome, Problem
from apps.core.numbers import find_record
from apps.measurements.marking.typed.services import area_with_u, signal_names, typed_evaluation
from apps.measurements.services import measure
from apps.methods.models import Method
from apps.samples.models import Preparation
from apps.spectra.models import Evaluation
from qlims.analysis.formats.tables import CellError, Row, read_table
from qlims.errors import InputError

MAX_ROWS = 500
PREPARATION = "Preparation"


def headings_of(method: Method) -> list[str]:
    labels = [own[0] for own in signal_names(method)]
    return [PREPARATION, *labels, *(f"u({label})" for label in labels)]


def import_areas(
    actor: Actor,
    method: Method,
    name: str,
    content: bytes,
    u_percent: float | None = None,
    preview: bool = False,
) -> Outcome:
    """Add each new row to its sample's result, unless any row has a problem."""
    require(actor, "record")
    sheet = _Sheet(method, name, content, u_percent)
    outcome = sheet.outcome
    by_sample: dict[int, list[tuple[Entry, Evaluation]]] = defaultdict(list)
    stored = "" if preview else files.store(content)
    with writing(actor, f"Imported from {name} (SHA-256 {stored})"), transaction.atomic():
        for row in sheet.table.rows:
            entry = Entry(row.number)
            outcome.entries.append(entry)
            if read := sheet.read(row, entry):
                with sheet.noting(entry):
                    entry.record, entry.is_new = typed_evaluation(actor, read[0], method, read[1])
                    if entry.is_new:
                        by_sample[read[0].sample_id].append((entry, entry.record))
        for added in by_sample.values():
            with sheet.noting(added[0][0]):
                measure(actor, [evaluation for _, evaluation in added])
        outcome.saved = not (preview or outcome.problems)
        transaction.set_rollback(not outcome.saved)
    if not outcome.saved:
        undone = {entry.record for entry in outcome.new}
        for entry in outcome.entries:
            entry.record = None if entry.record in undone else entry.record
    return outcome


class _Sheet:
    def __init__(self, method: Method, name: str, content: bytes, u_percent: float | None) -> None:
        names = signal_names(method)
        # Only full labels are expected: their last words would pass for headings between spaces.
        self.table = table = read_table(content, name, [PREPARATION, *(own[0] for own in names)])
        if len(table.rows) > MAX_ROWS:
            raise InputError(f"{name} has more than the limit of {MAX_ROWS} rows. Split it.")
        self.u_percent = u_percent
        self.preparation = table.require(PREPARATION)
        self.columns = [
            (table.require(*own), table.find(*(f"u({one})" for one in own))) for own in names
        ]
        for _, column in self.columns:
            if column is not None and table.headings[column].startswith("U"):
                raise InputError(
                    f"“{table.headings[column]}” could be an expanded uncertainty. "
                    "Give the standard one, under a small u."
                )
        used = {self.preparation, *(column for pair in self.columns for column in pair)}
        unused = [f"“{text}”" for index, text in enumerate(table.headings) if index not in used]
        notes = [f"Columns left out: {', '.join(unused[:15])}."] if unused else []
        labels = {PREPARATION: PREPARATION} | {own[0]: f"{own[0]} ± u" for own in names}
        self.outcome = Outcome(labels, [*table.notes, *notes])

    @contextmanager
    def noting(self, entry: Entry, column: int | None = None) -> Iterator[None]:
        """Turn a refusal into a problem of that row."""
        heading = "" if column is None else self.table.headings[column]
        try:
            yield
        except CellError as error:
            self.outcome.problems.append(Problem(entry.row, error.heading, error.reason))
        except InputError as error:
            self.outcome.problems.append(Problem(entry.row, heading, str(error)))
        except ValidationError as error:
            self.outcome.problems.append(Problem(entry.row, heading, " ".join(error.messages)))

    def read(self, row: Row, entry: Entry) -> tuple[Preparation, list[list[float]]] | None:
        areas = []
        for area_column, u_column in self.columns:
            with self.noting(entry, area_column):
                areas.append(self._area(row, area_column, u_column))
        cell = row.cells[self.preparation]
        preparation = find_record(cell)
        if not isinstance(preparation, Preparation):
            message = f"“{cell}” is not the number of a preparation, such as P-0012."
            self.outcome.problems.append(Problem(row.number, PREPARATION, message))
            return None
        if len(areas) < len(self.columns):
            return None
        shown = [str(preparation), *(f"{area:.10g} ± {u:.2g}" for area, u in areas)]
        entry.shown = dict(zip(self.outcome.labels, shown, strict=True))
        return preparation, areas

    def _area(self, row: Row, area_column: int, u_column: int | None) -> list[float]:
        area = float(self.table.decimal(row, area_column))
        if u_column is None or not row.cells[u_column]:
            return area_with_u(area, None, self.u_percent)
        u = float(self.table.decimal(row, u_column))
        is_relative = "%" in self.table.headings[u_column]
        return area_with_u(area, None, u) if is_relative else area_with_u(area, u, None)
