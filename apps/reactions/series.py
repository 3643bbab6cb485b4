"""A screening series from one upload and one table, which has a row for each experiment."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError

from apps.core.access import Actor
from apps.core.context import writing
from apps.core.services import create_record
from apps.equipment.models import Weighing
from apps.reactions.models import Member, Product, Reaction, Screening
from apps.reactions.services import record_reaction
from apps.spectra.uploads import Upload
from qlims.analysis.formats.tables import Row, Table, read_table
from qlims.errors import InputError

MAX_REACTIONS = 200
SAME = "same"
# The field, the unit of a bare number (None for text), and the headings.
_COLUMNS: dict[str, tuple[str | None, tuple[str, ...]]] = {
    "name": (None, ("name", "reaction")),
    "catalyst": (None, ("catalyst",)),
    "catalyst_mass": ("mg", ("catalyst mass",)),
    "solvent": (None, ("solvent",)),
    "temperature": ("°C", ("temperature",)),
    "time": ("h", ("time", "reaction time", "duration")),
    "conditions": (None, ("conditions",)),
    "feed_mass": ("mg", ("feed mass", "feed")),
    "standard_mass": ("mg", ("standard mass", "standard")),
    "standard_volume": ("mL", ("standard volume",)),
}
_EXPERIMENT = ("experiment", "data set", "spectrum")
_PORTIONS = {
    "feed_mass": "feed_weighing",
    "standard_mass": "standard_weighing",
    "standard_volume": "standard_volume",
}
_BENCH = ("balance", "pipette", "spectrometer")


def read_series(content: bytes | str, name: str) -> Table:
    headings = [heading for _, names in _COLUMNS.values() for heading in names]
    table = read_table(content, name, (*headings, *_EXPERIMENT))
    if not 0 < len(table.rows) <= MAX_REACTIONS:
        raise InputError(f"{name} has {len(table.rows)} rows; a series takes 1 to {MAX_REACTIONS}.")
    table.require(*_COLUMNS["feed_mass"][1])
    known = {table.find(*names) for names in (_EXPERIMENT, *(n for _, n in _COLUMNS.values()))}
    # A misspelt column would leave the form's value in every row.
    for column, heading in enumerate(table.headings):
        if column not in known and any(row.cells[column] for row in table.rows):
            taken = ", ".join(["experiment", *(names[0] for _, names in _COLUMNS.values())])
            raise InputError(f"{name}: no column is called “{heading}”. Those taken: {taken}.")
    return table


def record_series(
    actor: Actor,
    screening: Screening,
    table: Table,
    uploads: Sequence[Upload],
    products: Sequence[Product] = (),
    **common: Any,
) -> Screening:
    """Save a reaction for each row, and the unsaved series of them: all, or nothing.

    `common` holds the fields of a Reaction and the equipment; a cell takes a field's place.
    """
    bench = {name: common.pop(name, None) for name in _BENCH}
    reactions: list[Reaction] = []
    with writing(actor):
        for row, spectra in zip(table.rows, _spectra_by_row(table, uploads), strict=True):
            given = _values(table, row, reactions[-1] if reactions else None)
            portions = {name: given.pop(name, None) for name in _PORTIONS}
            reaction = Reaction(**common | given)
            try:
                record_reaction(actor, reaction, products, uploads=spectra, **portions, **bench)
            except (InputError, ValidationError) as error:
                raise InputError(f"{table.name}, row {row.number}: {_reason(error)}") from error
            reactions.append(reaction)
        return create_record(actor, screening, members=[Member(reaction=one) for one in reactions])


def check_series(table: Table, uploads: Sequence[Upload]) -> None:
    """Refuse at once the faults that show without evaluating a spectrum."""
    _spectra_by_row(table, uploads)
    for index, row in enumerate(table.rows):
        _values(table, row, Reaction(feed_weighing=Weighing()) if index else None)


def _reason(error: InputError | ValidationError) -> str:
    if not isinstance(error, ValidationError):
        return str(error)
    named: Mapping[str, list[str]] = getattr(error, "message_dict", None) or {"": error.messages}
    return " ".join(
        f"{name.replace('_', ' ').capitalize()}: {text}" if name not in ("", "__all__") else text
        for name, texts in named.items()
        for text in texts
    )


def _values(table: Table, row: Row, above: Reaction | None) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for field, (unit, headings) in _COLUMNS.items():
        column = table.find(*headings)
        if column is None or not (cell := row.cells[column]):
            continue
        if above and field in _PORTIONS and cell.casefold() == SAME:
            values[field] = getattr(above, _PORTIONS[field])
        else:
            values[field] = table.quantity(row, column, unit) if unit else str(cell)
    return values


def _spectra_by_row(table: Table, uploads: Sequence[Upload]) -> list[list[Upload]]:
    """Each row names its experiments, by their whole names or by how those end."""
    names = ", ".join(one.name for one in uploads[:40])
    column = table.find(*_EXPERIMENT)
    if column is None:
        raise InputError(f"{table.name} needs a column “experiment” that names these: {names}.")
    found: list[list[Upload]] = []
    for row in table.rows:
        found.append([])
        for name in (part.strip() for part in row.cells[column].split("+")):
            fitting = [one for one in uploads if f"/{one.name}".endswith(f"/{name}")]
            if len(fitting) != 1:
                raise InputError(
                    f"{table.name}, row {row.number}: “{name}” must name one of the experiments, "
                    f"which are {names}."
                )
            found[-1] += fitting
    if left := [one.name for one in uploads if not any(one in row for row in found)]:
        raise InputError(f"No row of {table.name} names {', '.join(left[:40])}.")
    return found
