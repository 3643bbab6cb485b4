"""Tables out, as CSV or xlsx, in which text stays text."""

import csv
import io
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from django.http import FileResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.http import content_disposition_header

FORMATS = ("csv", "xlsx")

Value = str | float | None

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")


def table_response(
    name: str, file_format: str, headings: Sequence[str], rows: Iterable[Sequence[Value]]
) -> HttpResponseBase:
    """A download called `name`, written row by row."""
    table = chain([headings], rows)
    if file_format == "xlsx":
        return _workbook(f"{name}.xlsx", table)
    return StreamingHttpResponse(
        _csv_lines(table),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": str(content_disposition_header(True, f"{name}.csv"))},
    )


def _csv_lines(table: Iterable[Sequence[Value]]) -> Iterator[str]:
    yield "\ufeff"  # Excel reads UTF-8 only behind this mark.
    for row in table:
        line = io.StringIO()
        csv.writer(line).writerow(map(_defused, row))
        yield line.getvalue()


def _defused(value: Value) -> Value:
    """Text that a spreadsheet would run as a formula, behind an apostrophe."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def _workbook(name: str, table: Iterable[Sequence[Value]]) -> FileResponse:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet()

    def as_cell(value: Value) -> object:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        cell.data_type = "s"
        return cell

    for row in table:
        sheet.append([as_cell(value) for value in row])
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    book.save(file)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=name)
