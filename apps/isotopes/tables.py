"""Tables of profiles with known origin."""

import re

from apps.isotopes.models import Entry, Library
from apps.isotopes.models.libraries import MAX_ENTRIES
from qlims.analysis.formats.tables import CellError, Row, Table, heading_key, read_table
from qlims.errors import InputError

_LARGEST = 1e7


def read_entries(library: Library, content: bytes | str, name: str) -> list[Entry]:
    """A row has the columns origin and sample, one for each site, and perhaps kind and scale."""
    maps = library.compound.site_maps.filter(nucleus=library.nucleus).order_by("-pk")
    known = list(dict.fromkeys(site for site_map in maps for site in site_map.by_name))
    table = read_table(content, name, ("origin", "sample", "kind", "scale", *known))
    if not 0 < len(table.rows) <= MAX_ENTRIES:
        raise InputError(f"{name} has {len(table.rows)} rows; 1 to {MAX_ENTRIES} are taken.")
    columns = {site: at for site in known if (at := table.find(site)) is not None}
    if not columns:
        sites = ", ".join(known) or f"{library.compound.name} has no site map yet"
        raise InputError(f"{name} has no column that is named after a site: {sites}.")
    for site, column in columns.items():
        unit = re.sub("per ?mill?e?", "‰", table.unit(column))
        if unit and not unit.startswith(library.unit):
            raise InputError(f"{name}: {site} is in {unit}, but the library in {library.unit}.")
    origin, label = table.require("origin"), table.require("sample", "name")
    entries = []
    for row in table.rows:
        _require_same_basis(table, row, library)
        for column, longest in ((origin, 100), (label, 200)):
            if not 0 < len(row.cells[column]) <= longest:
                raise CellError(table, row, column, f"Give 1 to {longest} characters.")
        values = [[site, _value(table, row, column)] for site, column in columns.items()]
        entries.append(Entry(origin=row.cells[origin], label=row.cells[label], values=values))
    return entries


def _value(table: Table, row: Row, column: int) -> float:
    value = float(table.decimal(row, column))
    if not -1000 < value < _LARGEST:
        raise CellError(table, row, column, "This cannot be an isotope value.")
    return value


def _require_same_basis(table: Table, row: Row, library: Library) -> None:
    for heading, held in (("kind", library.kind), ("scale", library.scale_name)):
        column = table.find(heading)
        if column is not None and heading_key(row.cells[column]) != heading_key(held):
            reason = f"The library's {heading} is {held}, and {heading}s cannot be mixed."
            raise CellError(table, row, column, reason)
