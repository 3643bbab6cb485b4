"""The structure of a JCAMP-DX file: blocks of labelled records, and their tables as numbers."""

import re
from dataclasses import dataclass, field

import numpy as np

from qlims.analysis.acquisition import Reals
from qlims.analysis.formats.bruker.parameters import parse_value
from qlims.analysis.formats.jcamp.compression import expand
from qlims.analysis.formats.values import Entries, finite, parse_numbers
from qlims.errors import InputError

MAX_RECORDS = 100_000
MAX_ROW_POINTS = 2**20
MAX_NUMBERS = 2**22
MAX_PAGES = 4096
MAX_VALUE_LENGTH = 20_000


@dataclass(frozen=True)
class Page:
    """A table: what its ##PAGE says, its variable list such as (X++(R..R)), and its lines."""

    label: str
    form: str
    lines: str = field(repr=False)


@dataclass
class Block:
    """The records between ##TITLE and ##END.

    Standard labels are in upper case without separators. A vendor's labels keep their spelling
    and lose their $; where one occurs again, that is for the indirect dimension.
    """

    standard: dict[str, str] = field(default_factory=dict)
    vendor: dict[str, object] = field(default_factory=dict)
    vendor_again: dict[str, object] = field(default_factory=dict)
    pages: list[Page] = field(default_factory=list)

    @property
    def header(self) -> Entries:
        return Entries("the file", self.standard)

    @property
    def direct(self) -> Entries:
        return Entries("the file", self.vendor)

    @property
    def indirect(self) -> Entries:
        return Entries("the file's indirect dimension", self.vendor_again)

    @property
    def kind(self) -> str:
        return _bare(self.standard.get("DATATYPE", ""))


@dataclass(frozen=True)
class Abscissa:
    first: float
    last: float
    unit: str


@dataclass(frozen=True, eq=False)
class Tables:
    """A block's numbers, with a row for each page. `slow` is the axis along the rows, if any."""

    fast: Abscissa
    real: Reals
    imaginary: Reals | None = None
    slow: Abscissa | None = None
    page_values: tuple[float | None, ...] = ()


def parse(text: str) -> list[Block]:
    if text.count("##") > MAX_RECORDS:
        raise InputError(f"has more than {MAX_RECORDS:,} records")
    blocks: list[Block] = []
    unfinished: list[Block] = []
    page = ""
    for record in re.split(r"\n[ \t]*+##", "\n" + text)[1:]:
        label, _, value = record.partition("=")
        name = _bare(label[:200])
        if name == "TITLE" or not blocks:
            blocks.append(Block())
            unfinished.append(blocks[-1])
        if name == "END":
            del unfinished[-1:]
        elif name == "PAGE":
            page = _uncommented(value)
        elif unfinished:
            _add(unfinished[-1], label.strip(), name, value, page)
    if unfinished or not blocks:
        raise InputError("is cut off: it lacks its closing ##END")
    return blocks


def _add(block: Block, label: str, name: str, value: str, page: str) -> None:
    if name in ("XYDATA", "XYPOINTS", "DATATABLE"):
        form, _, lines = _uncommented(value).partition("\n")
        block.pages.append(Page(page, "".join(form[:200].split()).upper(), lines))
    elif not label.startswith("$"):
        block.standard.setdefault(name, _uncommented(value[:MAX_VALUE_LENGTH]))
    elif len(value) <= MAX_VALUE_LENGTH:
        entries = block.vendor_again if label[1:] in block.vendor else block.vendor
        entries.setdefault(label[1:], parse_value(value))


def _bare(text: str) -> str:
    return re.sub(r"[\s_/-]", "", text).upper()


def _uncommented(text: str) -> str:
    return re.sub(r"\$\$.*", "", text).strip()


def tables(block: Block) -> Tables:
    return _ntuples(block) if "NTUPLES" in block.standard else _single(block)


def _single(block: Block) -> Tables:
    header, page = block.header, block.pages[0]
    count, unit = (
        _limited(header.count("NPOINTS"), MAX_ROW_POINTS),
        (header.text("XUNITS") or "").upper(),
    )
    factor = header.number("YFACTOR") or 1
    if "++" not in page.form:
        x, y = _pairs(page, count)
        x *= header.number("XFACTOR") or 1
        return Tables(Abscissa(x[0], x[-1], unit), y[None] * factor)
    x_axis = Abscissa(header.required("FIRSTX"), header.required("LASTX"), unit)
    values = expand(page.lines, count)
    # Some writers miscount by one; the step between the ends then tells the true number.
    steps = abs((x_axis.last - x_axis.first) / (header.number("DELTAX") or np.inf))
    if not (abs(len(values) - count) == 1 and abs(steps + 1 - len(values)) < 0.25):
        _check_count(values, count)
    return Tables(x_axis, values[None] * factor)


def _pairs(page: Page, count: int) -> tuple[Reals, Reals]:
    numbers = parse_numbers(re.sub("[,;]", " ", page.lines).encode(errors="replace"), 2 * count)
    if numbers is None:
        raise InputError(f"its table does not hold the {count:,} pairs of numbers declared")
    x, y = numbers.reshape(-1, 2).T
    grid, step = np.linspace(x[0], x[-1], count, retstep=True)
    if not np.abs(x - grid).max() <= abs(step):
        raise InputError("its points are not evenly spaced; a list of peaks is no spectrum")
    return x, y


def _ntuples(block: Block) -> Tables:
    variables = _variables(block)
    forms = [re.match(r"\((\w+)\+\+\((\w+)\.\.\2\)\)", page.form) for page in block.pages]
    symbols = [(form[1], form[2]) for form in forms if form and {*form.groups()} <= {*variables}]
    if len(symbols) < len(forms) or len({x for x, _ in symbols}) > 1:
        raise InputError("a ##DATA TABLE has a form that is not read, or names no ##SYMBOL")
    if len(forms) > MAX_PAGES:
        raise InputError(f"has more than {MAX_PAGES:,} pages")
    fast = variables[symbols[0][0]]
    count = _limited(fast.count("VARDIM"), MAX_ROW_POINTS)
    _limited(count * len(forms), MAX_NUMBERS)
    rows: dict[str, list[Reals]] = {}
    for page, (_, symbol) in zip(block.pages, symbols, strict=True):
        values = _check_count(expand(page.lines, count), count)
        rows.setdefault(symbol, []).append(values * (variables[symbol].number("FACTOR") or 1))
    parts = [np.array(rows[symbol]) for symbol in variables if symbol in rows]
    if len(parts) > 2 or len(parts[0]) != len(parts[-1]):
        raise InputError("its real and imaginary pages do not come in pairs")
    imaginary = parts[1] if len(parts) == 2 else None
    if len(parts[0]) == 1:
        return Tables(_abscissa(fast), parts[0], imaginary)
    slow = variables.get(block.pages[0].label.partition("=")[0].strip().upper())
    if slow is None or slow.count("VARDIM") != len(parts[0]):
        raise InputError(f"holds {len(parts[0])} rows, which is not what ##VAR_DIM declares")
    values_of_pages = tuple(
        finite(page.label.partition("=")[2])
        for page, (_, symbol) in zip(block.pages, symbols, strict=True)
        if symbol == symbols[0][1]
    )
    return Tables(_abscissa(fast), parts[0], imaginary, _abscissa(slow), values_of_pages)


def _variables(block: Block) -> dict[str, Entries]:
    """The columns of the NTUPLES header, by symbol."""
    symbols = [word.strip().upper() for word in block.standard.get("SYMBOL", "").split(",")][:16]
    columns: dict[str, dict[str, str]] = {symbol: {} for symbol in symbols}
    for label in ("VARDIM", "UNITS", "FIRST", "LAST", "FACTOR"):
        text = block.standard.get(label, "")
        cells = text.split(",")
        if len(cells) > len(symbols) and re.search(r"\d,\d", text) and ", " in text:
            cells = [cell.replace(",", ".") for cell in text.split(", ")]  # Decimal commas.
        for symbol, cell in zip(symbols, cells, strict=False):
            columns[symbol][label] = cell
    return {symbol: Entries(f"the variable {symbol}", cells) for symbol, cells in columns.items()}


def _abscissa(variable: Entries) -> Abscissa:
    unit = (variable.text("UNITS") or "").upper()
    return Abscissa(variable.required("FIRST"), variable.required("LAST"), unit)


def _limited(count: int, limit: int) -> int:
    if count > limit:
        raise InputError(f"claims {count:,} points; the limit is {limit:,}")
    return count


def _check_count(values: Reals, count: int) -> Reals:
    if len(values) != count:
        raise InputError(f"declares {count:,} points, but a table holds {len(values):,}")
    return values
