"""A spectrum as two columns of text: shift in ppm, and intensity."""

import re

import numpy as np

from qlims.analysis.acquisition import Acquisition, Conditions, Reals
from qlims.analysis.formats.recognition import ROW_OF_TWO
from qlims.analysis.formats.sources import MAX_TEXT_BYTES, Folder, decode
from qlims.analysis.formats.values import SIMULATOR, ascending, axis_of, parse_numbers
from qlims.errors import InputError

MIN_ROWS = 64
MAX_ROWS = 2**20
MAX_SPAN_PPM = 3000


def read(folder: Folder) -> Acquisition:
    text = decode(folder.single(MAX_TEXT_BYTES)).replace("−", "-").rstrip()
    first = re.search(rf"^{ROW_OF_TWO.pattern}$", text[:8192], re.MULTILINE)
    if first is None:
        raise InputError("holds no rows of two numbers")
    heading = text[: first.start()]
    shifts, intensities = _rows(text[first.start() :], heading.count("\n") + 1).T
    if len(shifts) < MIN_ROWS:
        raise InputError(f"has {len(shifts)} rows, too few for a spectrum (at least {MIN_ROWS})")
    titles = heading.strip().rpartition("\n")[2].lower()
    if np.ptp(shifts) > MAX_SPAN_PPM or ("hz" in titles.replace("mhz", "") and "ppm" not in titles):
        raise InputError("its first column is not a shift in ppm; export it with a ppm axis")
    is_like_row = re.search(r"^[^#=]*[,;\t ][-+]?\d+[.,]\d\S*\s*$", titles[:200])
    stored = ascending(_even(shifts), intensities.copy())
    return Acquisition(
        path="",
        format="text",
        axis=axis_of(stored, None, None),
        stored=stored,
        conditions=Conditions(title=heading.strip(' \t\n,;#"')[:200] or None),
        simulated=SIMULATOR in heading,
        notes=(f"The line {titles[:60]!r} was taken as a heading.",) if is_like_row else (),
    )


def _rows(body: str, first_line: int) -> Reals:
    if body.count("\n") > MAX_ROWS:
        raise InputError(f"has more than {MAX_ROWS:,} rows")
    # A comma is a decimal mark where something else separates the columns.
    decimal_comma = re.search(r'[\d"][ \t]*[;\t ][ \t]*["\d+-]|","', body.partition("\n")[0])
    if decimal_comma:
        body = body.replace('","', " ")
    marks = bytes.maketrans(b',;"\t', b".   " if decimal_comma else b"    ")
    content = body.encode("ascii", errors="replace").translate(marks)
    codes = np.frombuffer(b"\n" + content, np.uint8)
    starts = np.flatnonzero((codes[1:] > 32) & (codes[:-1] <= 32))
    words = np.bincount(np.searchsorted(np.flatnonzero(codes[1:] == 10), starts))
    if (wrong := np.flatnonzero((words != 0) & (words != 2))).size:
        raise InputError(f"line {first_line + wrong[0]} does not hold two numbers")
    numbers = parse_numbers(content, len(starts))
    if numbers is None or not np.isfinite(numbers).all():
        raise InputError("holds text that is not a number among its rows")
    return numbers.reshape(-1, 2)


def _even(shifts: Reals) -> Reals:
    """The even grid of which the printed shifts are a rounding."""
    grid, step = np.linspace(shifts[0], shifts[-1], len(shifts), retstep=True)
    printed_to = next(
        (
            10.0**-digits
            for digits in (2, 3, 4)
            if np.allclose(shifts, shifts.round(digits), 0, 1e-9)
        ),
        0.0,
    )
    tolerance = max(0.75 * abs(step), min(printed_to, 0.001))
    if not step or np.abs(shifts - grid).max() > tolerance:
        raise InputError("its shifts are not evenly spaced; rows are missing or out of order")
    return grid
