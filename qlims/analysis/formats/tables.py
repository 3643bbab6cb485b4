"""One reader for CSV, TSV, xlsx and pasted cells.

Cells stay text. What `1,234` or `03/04/2026` means is settled by the table's other cells, or
else refused.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import TypeVar

from qlims.analysis.formats import table_cells, typed
from qlims.analysis.formats.table_cells import MAX_BYTES, Grid, StoredNumber
from qlims.analysis.formats.typed import DateOrder, DecimalMark, Quantity
from qlims.errors import InputError

MAX_HEADING_LENGTH = 200

_SEPARATORS = "\t;,| "
_HEAD_ROWS = 60
_UNIT = re.compile(r"(?![uU] ?\([xyXY]\)$)(.+?) ?(?:\(([^()]*)\)|\[([^\[\]]*)\]| / (.+)|([%‰]))")

_Convention = TypeVar("_Convention", DecimalMark, DateOrder)


def heading_key(heading: str) -> str:
    """A heading without its case, spaces and punctuation: "U (y)" and "u_y" are both "uy"."""
    return re.sub(r"[\W_]+", "", heading.casefold())


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit in "Mass (mg)", "Mass [mg]" or "Mass / mg"; "u(y)" is all name."""
    match = _UNIT.fullmatch(heading)
    return (match[1], "".join(match.groups("")[1:]).strip()) if match else (heading, "")


def _is_named(heading: str, keys: Collection[str]) -> bool:
    return heading_key(heading) in keys or heading_key(split_heading(heading)[0]) in keys


@dataclass(frozen=True)
class Row:
    """A cell for each heading. `number` is the row's as an editor or spreadsheet shows it."""

    number: int
    cells: tuple[str, ...]


class CellError(InputError):
    """A cell that cannot be read. `reason` is the message without the place."""

    def __init__(self, table: "Table", row: Row, column: int, reason: str) -> None:
        self.row, self.heading, self.reason = row.number, table.headings[column], reason
        super().__init__(f"{table.name}, row {self.row}, column “{self.heading}”: {reason}")


@dataclass(frozen=True)
class Table:
    """Headings and rows of text. `notes` tell the user what was assumed or left out."""

    name: str
    headings: tuple[str, ...]
    rows: tuple[Row, ...]
    notes: tuple[str, ...] = field(default=(), compare=False)

    def find(self, *names: str) -> int | None:
        """The index of the column with one of these names, with or without a unit after it."""
        keys = set(map(heading_key, names))
        found = [index for index, heading in enumerate(self.headings) if _is_named(heading, keys)]
        if len(found) > 1:
            raise InputError(
                f"{self.name}: {len(found)} columns are headed “{names[0]}”. Keep one."
            )
        return found[0] if found else None

    def require(self, *names: str) -> int:
        column = self.find(*names)
        if column is None:
            present = ", ".join(f"“{heading[:40]}”" for heading in self.headings[:12])
            raise InputError(
                f"{self.name}: there is no column “{names[0]}”. The headings are {present}."
            )
        return column

    def unit(self, column: int) -> str:
        """The unit that the heading names, if any."""
        return split_heading(self.headings[column])[1]

    def decimal(self, row: Row, column: int) -> Decimal:
        with self._at(row, column):
            return typed.parse_decimal(row.cells[column], self._mark(row, column))

    def quantity(
        self, row: Row, column: int, default_unit: str, also: Sequence[str] = ()
    ) -> Quantity:
        """The cell with its own unit, or else the heading's, or else the default."""
        with self._at(row, column):
            cell, mark = row.cells[column], self._mark(row, column)
            if self.unit(column) and typed.decimal_readings(cell):
                cell = f"{cell} {self.unit(column)}"
            return typed.parse_quantity(cell, default_unit, also, mark)

    def date(self, row: Row, column: int) -> date:
        with self._at(row, column):
            return typed.parse_date(row.cells[column], _settled(self._orders, column))

    @contextmanager
    def _at(self, row: Row, column: int) -> Iterator[None]:
        if not row.cells[column]:
            raise CellError(self, row, column, "The value is missing.")
        try:
            yield
        except InputError as error:
            raise CellError(self, row, column, str(error)) from error

    def _mark(self, row: Row, column: int) -> DecimalMark | None:
        cell = row.cells[column]
        if isinstance(cell, StoredNumber):
            return "."
        if len(self._marks[column]) > 1 and len(set(_number_readings(cell).values())) > 1:
            raise InputError(
                f"“{cell}” is unclear in a column that mixes decimal points and commas. Use one."
            )
        return _settled(self._marks, column)

    @cached_property
    def _marks(self) -> list[set[DecimalMark]]:
        return self._evidence(_number_readings)

    @cached_property
    def _orders(self) -> list[set[DateOrder]]:
        return self._evidence(lambda cell: typed.date_readings(re.split(r" \d+:", cell)[0]))

    def _evidence(
        self, readings: Callable[[str], Mapping[_Convention, object]]
    ) -> list[set[_Convention]]:
        """For each column, the conventions that one of its cells can be read in alone."""
        evidence: list[set[_Convention]] = []
        for cells in zip(*(row.cells for row in self.rows), strict=True):
            texts = {c for c in cells if len(c) < typed.MAX_LENGTH and type(c) is str}
            evidence.append({next(iter(ways)) for ways in map(readings, texts) if len(ways) == 1})
        return evidence


def _number_readings(cell: str) -> dict[DecimalMark, Decimal]:
    number, unit = typed.split_quantity(cell)
    return typed.decimal_readings(number) if not unit or typed.is_unit(unit) else {}


def _settled(evidence: Sequence[set[_Convention]], column: int) -> _Convention | None:
    conventions = evidence[column] or {found for other in evidence for found in other}
    return next(iter(conventions)) if len(conventions) == 1 else None


def read_table(
    data: bytes | str,
    name: str = "The table",
    expected: Iterable[str] = (),
    *,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Table:
    """Read a file's bytes, or pasted text. `name` is what messages call it.

    `expected` lists the headings that the caller knows. They help to find the separator, the
    sheet, and the heading row under a title; none of them is required.
    """
    keys = set(map(heading_key, expected))
    try:
        grid, note = _read_grid(data, keys, sheet, encoding)
        start = _heading_row(grid, keys)
        headings = tuple(" ".join(cell.split()) for cell in grid[start][1])
        if max(map(len, headings)) > MAX_HEADING_LENGTH:
            raise InputError(f"A heading is over the limit of {MAX_HEADING_LENGTH} characters.")
        rows, left_out = _body(grid[start + 1 :], headings)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    notes = [note] if note else []
    if skipped := [number for number, _ in grid[:start]] + left_out:
        listed = ", ".join(map(str, skipped[:20])) + (" and more" if len(skipped) > 20 else "")
        notes.append(f"Rows left out as titles, comments or repeated headings: {listed}.")
    return Table(name, headings, rows, tuple(notes))


def _read_grid(
    data: bytes | str, keys: set[str], sheet: str | None, encoding: str | None
) -> tuple[Grid, str]:
    if len(data) > MAX_BYTES:
        raise InputError(f"It is larger than the limit of {MAX_BYTES / 1e6:g} MB.")
    if isinstance(data, str):
        data, encoding = data.encode(errors="replace"), "utf-8"
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("It is an old or locked Excel file. Save it as xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        return _choose_sheet(table_cells.read_sheets(data), keys, sheet)
    text, note = table_cells.decode(data, encoding)
    if declared := re.match(r'"?sep=([^"\n])"?[^\w\n]*(?=\n)', text, re.IGNORECASE):
        return table_cells.split_text(text[declared.end() :], declared[1]), note
    return table_cells.split_text(text, _separator(text, keys)), note


def _choose_sheet(sheets: dict[str, Grid], keys: set[str], sheet: str | None) -> tuple[Grid, str]:
    if sheet is not None:
        if sheet not in sheets:
            raise InputError(f"There is no sheet “{sheet}” with data, only {', '.join(sheets)}.")
        return sheets[sheet], ""
    if len(sheets) < 2:
        return next(iter(sheets.values()), []), ""
    scores = {title: max(_matches(grid, keys)) for title, grid in sheets.items()}
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and scores[best[0]]:
        raise InputError(f"The sheets {' and '.join(best)} each hold such a table. Keep one.")
    return sheets[best[0]], f"Only the sheet “{best[0]}” was read."


def _matches(grid: Grid, keys: set[str]) -> list[int]:
    """How many of the expected headings each of the first rows holds."""
    heads = (cells for _, cells in grid[:_HEAD_ROWS])
    return [
        sum(len(c) <= MAX_HEADING_LENGTH and _is_named(c, keys) for c in cells) for cells in heads
    ] or [0]


def _separator(text: str, keys: set[str]) -> str:
    head = "\n".join(text[:200_000].lstrip().split("\n")[: 2 * _HEAD_ROWS])

    def merit(separator: str) -> tuple[int, int, int]:
        try:
            grid = table_cells.split_text(head, separator, strict=False)
        except InputError:
            return -1, 0, 0
        matches = max(_matches(grid, keys))
        # Spaces also lie within cells, so they separate only under headings that are all known.
        if separator == " " and not (matches > 1 and matches == _width(grid)):
            return -1, 0, 0
        if _width(grid) < 2:
            return matches, 0, 0
        start = _heading_row(grid, keys)
        width = len(grid[start][1])
        if any(len(cells) > width for _, cells in grid[start:]):
            return matches, 1, 0
        return matches, 2, sum(separator in line for line in head.split("\n"))

    return max(_SEPARATORS, key=merit)


def _width(grid: Grid) -> int:
    """The most usual number of cells in a row, where any row has more than one."""
    widths = Counter(len(cells) for _, cells in grid[: 2 * _HEAD_ROWS] if len(cells) > 1)
    return max(widths, key=lambda width: (widths[width], width), default=1)


def _heading_row(grid: Grid, keys: set[str]) -> int:
    if not grid:
        raise InputError("It is empty.")
    matches = _matches(grid, keys)
    if max(matches):
        return matches.index(max(matches))
    width = _width(grid)
    return next(index for index, (_, cells) in enumerate(grid) if len(cells) >= width)


def _body(grid: Grid, headings: tuple[str, ...]) -> tuple[tuple[Row, ...], list[int]]:
    rows, left_out = [], []
    for number, cells in grid:
        is_comment = cells[0].startswith("# ") and len(cells) == 1 < len(headings)
        if is_comment or tuple(cells) == headings:
            left_out.append(number)
        elif len(cells) > len(headings):
            raise InputError(
                f"Row {number} has {len(cells)} cells under {len(headings)} headings. "
                "Add the heading, or put a value that holds the separator in quotation marks."
            )
        else:
            rows.append(Row(number, (*cells, *[""] * (len(headings) - len(cells)))))
    if not rows:
        raise InputError("There are no rows under the headings.")
    return tuple(rows), left_out
