"""The points of a calibration from a table with the columns x and y, and perhaps u_x and u_y."""

from qlims.analysis.formats.tables import Table
from qlims.analysis.metrology.regression import Points
from qlims.errors import InputError

COLUMNS = ("x", "y", "u_x", "u_y")


def read_points(table: Table) -> tuple[Points, tuple[str, ...]]:
    """The points, and the headings of the columns that were not used."""
    columns = {name: table.require(name) for name in ("x", "y")}
    for axis in ("x", "y"):
        column = table.find(f"u_{axis}")
        if column is None or not any(row.cells[column] for row in table.rows):
            continue
        if table.unit(column) not in ("", table.unit(columns[axis])):
            raise InputError(
                f"{table.name}: “{table.headings[column]}” must be in the same unit as {axis}."
            )
        columns[f"u_{axis}"] = column
    rows = [[float(table.decimal(row, at)) for at in columns.values()] for row in table.rows]
    values = dict(zip(columns, zip(*rows, strict=True), strict=True))
    unused = (text for at, text in enumerate(table.headings) if text and at not in columns.values())
    return Points(values["x"], values["y"], values.get("u_x"), values.get("u_y")), tuple(unused)
