import io
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pytest

from qlims.analysis.formats.tables import CellError, read_table
from qlims.errors import InputError

PLAIN = "Name,Mass\nMüller µ,1.5\nb,2.25\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def numbers(table, name):
    return [float(table.decimal(row, table.require(name))) for row in table.rows]


@pytest.mark.parametrize(
    "data",
    [
        PLAIN,
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        PLAIN.replace("\n", "\r"),
        f"```csv\n{PLAIN}```\n",
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", ";").replace(".", ","),
        "sep=|\n" + PLAIN.replace(",", "|"),
        "Weighings of May\n\n" + PLAIN.replace("\n", ",,\n,,,\n"),
        '"Name", "Mass"\n"Müller µ" ,"1,5"\n# checked\nb,"2,25"',
        saved(workbook(A=[["Title"], [], ["Name", "Mass"], ["Müller µ", 1.5], ["b", "2,25"]])),
    ],
    ids=lambda data: repr(data[:12]),
)
@pytest.mark.parametrize("expected", [(), ("name", "mass")])
def test_one_table_however_it_was_saved(data, expected):
    table = read_table(data, expected=expected)
    assert table.headings == ("Name", "Mass")
    assert table.rows[0].cells[0] == "Müller µ"
    assert numbers(table, "mass") == [1.5, 2.25]


def test_an_error_names_the_row_as_an_editor_shows_it():
    table = read_table('Title\n\nName,Mass\n"two\nlines",1\nb,\n', "w.csv")
    with pytest.raises(CellError, match=r"w\.csv, row 6, column “Mass”: The value is missing"):
        numbers(table, "mass")
    assert "1" in table.notes[0]


@pytest.mark.parametrize(
    ("rows", "value"),
    [("1,234;1\n0,5;2", 1.234), ("1,234;0.5", 1234), ("1.234;1\n2,5;2", 1234), ("1.234;1", 1.234)],
)
def test_other_cells_settle_the_decimal_mark(rows, value):
    assert numbers(read_table(f"a;b\n{rows}"), "a")[0] == value


@pytest.mark.parametrize("rows", ["1,234;1", "1,234;0.5\n1;0,5", "1.234;1\n0,5;1\n0.5;1"])
def test_without_such_evidence_nothing_is_guessed(rows):
    with pytest.raises(CellError, match="row 2"):
        numbers(read_table(f"a;b\n{rows}"), "a")


def test_other_cells_settle_the_order_of_dates():
    for other, month in [("25/04/2026", 4), ("04/25/2026", 3)]:
        table = read_table(f"When\n03/04/2026\n{other}")
        assert table.date(table.rows[0], 0).month == month
    table = read_table("When\n03/04/2026\n2026-04-25")
    with pytest.raises(CellError, match="could mean"):
        table.date(table.rows[0], 0)


def test_a_cells_unit_comes_before_the_headings():
    table = read_table("Mass (g);b\n0,5;\n3,560 mg;")
    assert [table.quantity(r, table.require("mass"), "mg").to("mg") for r in table.rows] == [
        500,
        3.56,
    ]


def test_a_workbooks_cells_read_as_they_show():
    book = workbook(
        Notes=[["Read me"]],
        Data=[list("abcde"), [1.234, 0.995, datetime(2026, 4, 3), "=1+1", 7], ["0,5"]],
    )
    book["Data"]["B2"].number_format, book["Data"]["E2"].number_format = "0.0%", "000"
    table = read_table(saved(book), expected=["a"])
    row = table.rows[0]
    assert row.cells == ("1.234", "99.5 %", "2026-04-03", "=1+1", "007")
    assert (table.decimal(row, 0), table.date(row, 2)) == (Decimal("1.234"), date(2026, 4, 3))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "empty"),
        ("x,y\n", "no rows"),
        ("x,y\n1,5,2,5\n", "Row 2 has 4 cells"),
        ('x,y\n1,"2\n3,4\n', "Row 2 opens a quotation mark"),
        ("x,y,X\n1,2,3", "2 columns"),
        ("a,b\n1,2", "no column “x”"),
        ("x,y\n" + "1,2\n" * 50_001, "limit"),
        ("x,y\n1,Кофеин".encode("cp1251"), "Line 2 is not UTF-8"),
        ("x,y\nü,1\n".encode() + b"\xe9,2", "Line 3 is not UTF-8"),
        (b"PK\x03\x04 broken", "xlsx"),
        (b"\x89PNG\x00\x00\x01\x02" * 9, "text"),
        (saved(workbook(A=[["x"], [1]], B=[["x"], [2]])), "A and B"),
    ],
    ids=lambda value: repr(value[:12]),
)
def test_what_cannot_be_read_is_refused_by_name(data, message):
    with pytest.raises(InputError, match=f"^t.csv: .*{message}"):
        read_table(data, "t.csv", ["x", "y"]).require("x")
