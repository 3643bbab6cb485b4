"""Expands an (X++(Y..Y)) table, whether plain (AFFN), packed, squeezed, differenced or counted.

A letter stands for a number's sign and first digit, and its alphabet tells what the number is:
a value, the difference from the value before, or how often the item before occurs.
"""

import re

import numpy as np
from numpy.typing import NDArray

from qlims.analysis.acquisition import Reals
from qlims.analysis.formats.values import parse_numbers
from qlims.errors import InputError

_BAD, _SPACE, _DIGIT, _SIGN, _VALUE, _DIFFERENCE, _REPEAT = range(7)


def _alphabets() -> tuple[NDArray[np.uint8], NDArray[np.uint8], NDArray[np.int8]]:
    """For each byte: its kind, the plain character that it stands for, and its sign."""
    kinds, plain = np.zeros(256, np.uint8), np.arange(256, dtype=np.uint8)
    signs = np.ones(256, np.int8)
    for letters, kind, meaning, sign in (
        (b" \t\n,;", _SPACE, b"     ", 1),
        (b"0123456789.", _DIGIT, b"0123456789.", 1),
        (b"+-", _SIGN, b"+-", 1),
        (b"@ABCDEFGHI", _VALUE, b"0123456789", 1),
        (b"abcdefghi", _VALUE, b"123456789", -1),
        (b"%JKLMNOPQR", _DIFFERENCE, b"0123456789", 1),
        (b"jklmnopqr", _DIFFERENCE, b"123456789", -1),
        (b"STUVWXYZs", _REPEAT, b"123456789", 1),
    ):
        kinds[list(letters)], plain[list(letters)], signs[list(letters)] = kind, list(meaning), sign
    return kinds, plain, signs


_KINDS, _PLAIN, _SIGNS = _alphabets()


def expand(table: str, declared: int) -> Reals:
    """The ordinates, before their factor. `declared` is their number according to the header."""
    numbers, kinds, opens_line = _items(table, declared)
    # Each line begins with its abscissa, which the header gives more exactly.
    follows_x = np.roll(opens_line, 1)[~opens_line]
    numbers, kinds = numbers[~opens_line], kinds[~opens_line]
    if not len(numbers) or kinds[0] > _VALUE:
        raise InputError("a data table is empty or does not begin with a value")
    if kinds.max() <= _VALUE:
        return numbers
    repeats = kinds == _REPEAT
    counts = np.ones(len(numbers))
    counts[np.flatnonzero(repeats) - 1] = numbers[repeats]
    numbers, counts, follows_x = numbers[~repeats], counts[~repeats], follows_x[~repeats]
    differs = kinds[~repeats] == _DIFFERENCE
    # After a line that ends in a difference, the next one repeats its last value as a check.
    checks = follows_x & ~differs & np.concatenate(([False], differs[:-1]))
    if not counts.sum() - checks.sum() <= declared + 1 or (counts % 1).any():
        raise InputError(f"a repeat count runs past the {declared:,} points declared")
    times = counts.astype(np.int64)
    values = _summed(np.repeat(numbers, times), np.repeat(differs, times))
    places = (np.cumsum(times) - times)[checks]
    # Some writers leave the checks out, and then the count is right with none removed.
    if len(values) == declared and np.sum(values[places] == values[places - 1]) < len(places) / 2:
        return values
    return _without_checks(values, places)


def _summed(numbers: Reals, differs: NDArray[np.bool_]) -> Reals:
    total = np.cumsum(np.where(differs, numbers, 0))
    start = np.maximum.accumulate(np.where(differs, 0, np.arange(len(numbers))))
    return numbers[start] + (total - total[start])


def _without_checks(values: Reals, places: NDArray[np.int64]) -> Reals:
    # Writers round the check and the differences apart, and some close a table with a zero.
    failed = np.abs(values[places] - values[places - 1]) > 1
    failed &= (places < len(values) - 1) | (values[places] != 0)
    if failed.any():
        point = places[failed][0] - np.argmax(failed)
        raise InputError(f"a data table fails its own check near point {point:,}; it is damaged")
    return np.delete(values, places)


def _items(table: str, declared: int) -> tuple[Reals, NDArray[np.uint8], NDArray[np.bool_]]:
    """Every number of the table, its kind, and whether it is the first of its line."""
    content = f"\n{table}\n".encode("ascii", errors="replace")
    codes = np.frombuffer(content, np.uint8)
    kinds, plain = _KINDS[codes], _PLAIN[codes]
    if not kinds.all():
        raise InputError(f"a data table holds the character {chr(codes[kinds.argmin()])!r}")
    # E is a squeezed 5, except in a table of plain numbers or before a sign.
    letters = np.flatnonzero((codes == ord("E")) | (codes == ord("e")))
    exponents = letters[kinds[letters - 1] == _DIGIT]
    is_plain = np.count_nonzero(kinds >= _VALUE) == len(exponents)
    if not (is_plain and re.search(r"\d[ \t,]+[-+.\d]", table[:200])):
        exponents = exponents[kinds[exponents + 1] == _SIGN]
    kinds[exponents], plain[exponents] = _DIGIT, ord("e")
    kinds[exponents[kinds[exponents + 1] == _SIGN] + 1] = _DIGIT
    begins = kinds >= _SIGN
    begins[1:] |= (kinds[1:] == _DIGIT) & (kinds[:-1] == _SPACE)
    if np.count_nonzero(begins) > 3 * declared + 8:
        raise InputError(f"a data table holds more than the {declared:,} points declared")
    starts = np.flatnonzero(begins)
    numbers = parse_numbers(np.insert(plain, starts, ord(" ")).tobytes(), len(starts))
    if numbers is None:
        raise InputError("a data table is empty or holds something that is not a number")
    opens_line = np.zeros(len(starts) + 1, np.bool_)
    opens_line[np.searchsorted(starts, np.flatnonzero(codes == ord("\n")))] = True
    return (
        numbers * _SIGNS[np.where(kinds[starts] >= _VALUE, codes[starts], 0)],
        kinds[starts],
        opens_line[:-1],
    )
