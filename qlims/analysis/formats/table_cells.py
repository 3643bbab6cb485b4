"""From the bytes of a text file or workbook to rows of cells."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeAlias

from qlims.errors import InputError

MAX_BYTES = 20_000_000
MAX_ROWS = 50_000
MAX_COLUMNS = 250
MAX_SHEETS = 50
MAX_UNPACKED_BYTES = 100_000_000

Grid: TypeAlias = list[tuple[int, list[str]]]
"""The rows that are not empty, each with its number as an editor or spreadsheet shows it."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class StoredNumber(str):
    """A workbook's numeric cell, whose point is a decimal point whatever the other cells hold."""


def read_bytes(path: str | Path, limit: int = MAX_BYTES) -> bytes:
    try:
        with Path(path).open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from error
    if len(data) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit / 1e6:g} MB.")
    return data


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text with plain line ends, and a note if its encoding had to be assumed."""
    note = ""
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError as error:
        raise InputError(f"“{encoding}” is not a known encoding.") from error
    except UnicodeError as error:
        if encoding or not _looks_western(data):
            line = data[: getattr(error, "start", 0)].count(b"\n") + 1
            raise InputError(
                f"Line {line} is not {encoding or 'UTF-8'} text. Save the file as UTF-8."
            ) from error
        text = data.decode("cp1252")
        note = "The file was read as Windows-1252. If letters look wrong, save it as UTF-8."
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("The file is not text.")
    text = re.sub("\r\r?\n|\r", "\n", text)
    # Text copied from a chat or a README comes between Markdown's fences.
    if text.lstrip().startswith("```") and text.rstrip().endswith("\n```"):
        text = re.sub("```.*", "", text.rstrip().removesuffix("```"), count=1)
    return text, note


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 5 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _looks_western(data: bytes) -> bool:
    """Western text has its accents one or two at a time, where other scripts fill whole words.

    Those cannot be told apart in a short file, and text that is partly UTF-8 is damaged.
    """
    other = b"[\x81\x8d\x8f\x90\x9d]|[\xa1-\xff]{4}|[\xc2\xc3][\x80-\xbf]|\xe2\x80"
    return not (data.startswith(codecs.BOM_UTF8) or re.search(other, data))


def _tidy(cell: str) -> str:
    if isinstance(cell, StoredNumber):
        return cell
    return unicodedata.normalize("NFC", cell).strip().strip("\ufeff\u200b\u200e\u200f").strip()


def _grid(rows: Iterable[tuple[int, list[str]]]) -> Grid:
    grid: Grid = []
    for number, row in rows:
        cells = [_tidy(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"Row {number} has more than the limit of {MAX_COLUMNS} columns.")
        if cells:
            grid.append((number, cells))
        if len(grid) > MAX_ROWS:
            raise InputError(f"The table has more than the limit of {MAX_ROWS} rows. Split it.")
    return grid


def split_text(text: str, separator: str, strict: bool = True) -> Grid:
    """Rows as CSV has them. With `strict`, a quotation mark that never closes is refused."""
    # A strict reader would also refuse a space after a closing quotation mark, so an open quote
    # is found by its swallowing a last, empty line.
    reader = csv.reader(io.StringIO(text + "\n\n"), delimiter=separator, skipinitialspace=True)

    def rows() -> Iterator[tuple[int, list[str]]]:
        start, number, row = 1, 1, list[str]()
        try:
            for row in reader:
                number, start = start, reader.line_num + 1
                if row:
                    yield number, row
        except csv.Error as error:
            raise InputError(f"Row {start} is too long: is a quotation mark open?") from error
        if row and strict:
            raise InputError(f"Row {number} opens a quotation mark that is never closed.")

    return _grid(rows())


def read_sheets(data: bytes) -> dict[str, Grid]:
    """The visible sheets of an xlsx workbook that hold anything, by name."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"The workbook unpacks to over {MAX_UNPACKED_BYTES / 1e6:g} MB.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            if len(visible) > MAX_SHEETS:
                raise InputError(f"The workbook has more than the limit of {MAX_SHEETS} sheets.")
            grids = {s.title: _grid(_sheet_rows(s, formulas[s.title])) for s in visible}
    except InputError:
        raise
    # openpyxl lets through whatever its zip and XML parsers raise on a damaged file.
    except Exception as error:
        raise InputError(
            "The file is no readable xlsx workbook. Save it as xlsx or CSV."
        ) from error
    return {title: grid for title, grid in grids.items() if grid}


def _sheet_rows(values: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
    # The size that a sheet declares is often wrong, and openpyxl would stop there.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for number, (row, sources) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        if number > 1_048_576:
            raise InputError("The sheet has more rows than a spreadsheet can hold.")
        yield number, [_cell_text(*pair) for pair in zip(row, sources, strict=True)]


def _cell_text(cell: Any, source: Any) -> str:
    value = cell.value
    if value is None:
        # A formula that was never calculated must not pass for an empty cell.
        return str(source.value) if source.data_type == "f" and cell.data_type != "str" else ""
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat(" ")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    number = Decimal(value if isinstance(value, int) else f"{value:.15g}")
    layout = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    if "%" in layout:
        return StoredNumber(f"{number.scaleb(2):f} %")
    if re.fullmatch("00+", layout) and isinstance(value, int):
        return StoredNumber(str(value).zfill(len(layout)))
    return StoredNumber(f"{number:f}" if abs(number.adjusted()) < 20 else number)
