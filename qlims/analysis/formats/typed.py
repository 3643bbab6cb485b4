"""Numbers, quantities and dates as people type them. What could mean two things is refused."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from qlims.errors import InputError

DecimalMark = Literal[".", ","]
DateOrder = Literal["day-first", "month-first"]

MAX_LENGTH = 80

_SIGNS = str.maketrans("−–’０１２３４５６７８９．，－＋", "--'0123456789.,-+")
_NUMBER = re.compile(r"([+-]?) ?([0-9.,](?:[0-9.,']| (?=[0-9]))*)([eE][+-]?[0-9]{1,3})?")


def _tidy(text: str) -> str:
    tidy = " ".join(re.sub("[\u200b\u200e\u200f\ufeff]", "", text).translate(_SIGNS).split())
    if len(tidy) > MAX_LENGTH:
        raise InputError(f"“{tidy[:20]}…” is too long: the limit is {MAX_LENGTH} characters.")
    return tidy


def decimal_readings(text: str) -> dict[DecimalMark, Decimal]:
    """What the text means under each decimal mark with which it is a number at all."""
    match = _NUMBER.fullmatch(_tidy(text))
    if not match:
        return {}
    sign, digits, exponent = match.groups("")
    readings: dict[DecimalMark, Decimal] = {}
    marks: dict[DecimalMark, str] = {".": ",", ",": "."}
    for mark, other in marks.items():
        whole, _, fraction = digits.partition(mark)
        grouped = rf"[1-9][0-9]{{0,2}}([{other} '])[0-9]{{3}}(\1[0-9]{{3}})*"
        if not exponent and re.fullmatch(grouped, whole):
            whole = re.sub("[^0-9]", "", whole)
        if re.fullmatch("([0-9]{3} )+[0-9]{1,3}", fraction):
            fraction = fraction.replace(" ", "")
        if (whole + fraction).isdigit():
            readings[mark] = Decimal(f"{sign}{whole}.{fraction}{exponent}")
    return readings


def parse_decimal(text: str, mark: DecimalMark | None = None) -> Decimal:
    """A number with the digits that were typed. `mark` is the decimal mark, where it is known."""
    readings = decimal_readings(text)
    shown = _tidy(text)
    if not readings:
        raise InputError(f"“{shown}” is not a number." if shown else "A number is missing.")
    if mark in readings:
        number = readings[mark]
    elif len(set(readings.values())) > 1 and "," in shown:
        raise InputError(
            f"“{shown}” could mean {readings[',']} or {readings['.']}. Type the one you mean."
        )
    else:
        number = readings.get(".", readings.get(",", Decimal()))
    if abs(number.adjusted()) > 100:
        raise InputError(f"“{shown}” is too large or too small: the limits are 1e-100 and 1e100.")
    return number


class _Unit(NamedTuple):
    kind: str
    factor: Decimal
    offset: Decimal = Decimal(0)


_FACTORS = {
    "mass": "kg=1e3 g=1 mg=1e-3 µg=1e-6 ng=1e-9",
    "volume": "L=1 dL=0.1 cL=0.01 mL=1e-3 µL=1e-6 nL=1e-9 cm³=1e-3 dm³=1",
    "amount": "mol=1 mmol=1e-3 µmol=1e-6 nmol=1e-9",
    "molar concentration": "M=1 mM=1e-3 µM=1e-6 nM=1e-9 mol/L=1 mmol/L=1e-3 µmol/L=1e-6 "
    "nmol/L=1e-9 mmol/mL=1 µmol/mL=1e-3 mol/m³=1e-3",
    "mass per volume": "g/L=1 mg/mL=1 mg/L=1e-3 µg/mL=1e-3 µg/L=1e-6 ng/mL=1e-6 µg/µL=1 "
    "mg/dL=0.01 kg/m³=1 g/mL=1e3 g/cm³=1e3 kg/L=1e3",
    "fraction": "%=0.01 ‰=1e-3 g/g=1 kg/kg=1 mg/g=1e-3 g/kg=1e-3 µg/g=1e-6 mg/kg=1e-6 g/100g=0.01",
    "amount per mass": "mol/kg=1 mmol/g=1 mmol/kg=1e-3 µmol/g=1e-3",
    "molar mass": "g/mol=1 kg/mol=1e3 Da=1 kDa=1e3",
    "time": "d=86400 h=3600 min=60 s=1 ms=1e-3 µs=1e-6",
    "temperature": "K=1",
    "pressure": "Pa=1 hPa=100 kPa=1e3 mbar=100 bar=1e5 atm=101325 mmHg=133.322387415 "
    "Torr=133.322368421",
    "frequency": "Hz=1 kHz=1e3 MHz=1e6",
    "chemical shift": "ppm=1",
    "length": "m=1 cm=0.01 mm=1e-3 µm=1e-6",
    "flow": "mL/min=1 µL/min=1e-3",
    "power": "W=1 mW=1e-3",
}
_UNITS = {
    name: _Unit(kind, Decimal(factor))
    for kind, entries in _FACTORS.items()
    for name, factor in (entry.split("=") for entry in entries.split())
} | {"°C": _Unit("temperature", Decimal(1), Decimal("273.15"))}
_SPELLINGS = {
    **dict.fromkeys(["c", "degc", "ºc", "℃"], "°C"),
    **dict.fromkeys(["sec", "second", "seconds"], "s"),
    **dict.fromkeys(["mins", "minute", "minutes"], "min"),
    **dict.fromkeys(["hr", "hour", "hours"], "h"),
    **dict.fromkeys(["day", "days"], "d"),
    "mcg": "µg",
    # Case is forgiven except where it tells molar from metre.
    **{name.lower(): name for name in _UNITS if not re.fullmatch(".?[mM]", name)},
}


def _look_up(spelling: str) -> _Unit | None:
    name = re.sub("(?<![A-Za-z])[uμ]", "µ", spelling.replace(" ", ""))
    name = re.sub(r"m\^?3", "m³", name)
    return _UNITS.get(name) or _UNITS.get(_SPELLINGS.get(name.lower(), ""))


def is_unit(spelling: str) -> bool:
    return _look_up(spelling) is not None


def _unit(spelling: str) -> _Unit:
    unit = _look_up(spelling)
    if unit is None:
        raise InputError(f"“{spelling}” is not a known unit.")
    return unit


def unit_kind(unit: str) -> str:
    """What a unit measures: "mass", "volume", "molar concentration", "fraction" and so on."""
    return _unit(unit).kind


@dataclass(frozen=True)
class Quantity:
    """A number and its unit, both as they were typed."""

    value: Decimal
    unit: str

    @property
    def kind(self) -> str:
        return unit_kind(self.unit)

    def to(self, unit: str) -> float:
        """The value in another unit of the same kind."""
        if unit == self.unit:
            return float(self.value)
        own, other = _unit(self.unit), _unit(unit)
        if own.kind != other.kind:
            raise InputError(f"{self} is not a measure of {other.kind}, as {unit} is.")
        return float((self.value * own.factor + own.offset - other.offset) / other.factor)

    def __str__(self) -> str:
        return f"{self.value:f} {self.unit}".rstrip()


def split_quantity(text: str) -> tuple[str, str]:
    """The text of the number, and what follows it."""
    tidy = _tidy(text)
    match = _NUMBER.match(tidy)
    end = match.end() if match else len(tidy)
    return tidy[:end], tidy[end:].strip()


def parse_quantity(
    text: str, default_unit: str, also: Sequence[str] = (), mark: DecimalMark | None = None
) -> Quantity:
    """A number with a unit of the same kind as `default_unit`, which applies if none is typed.

    `also` names a unit of each further kind that will do, as mg/mL beside mM. With an empty
    `default_unit` and no `also`, any known unit will do, or none.
    """
    number, unit = split_quantity(text)
    value = parse_decimal(number, mark)
    if not unit or unit == default_unit:
        return Quantity(value, default_unit)
    examples = [example for example in (default_unit, *also) if example]
    advice = f" Use a unit such as {' or '.join(examples)}." if examples else ""
    try:
        kind = unit_kind(unit)
    except InputError as error:
        raise InputError(f"{error}{advice}") from None
    if examples and kind not in map(unit_kind, examples):
        raise InputError(f"“{number} {unit}” is a measure of {kind}.{advice}")
    return Quantity(value, unit)


_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_MIDNIGHT = re.compile(r"[ T]0?0:00(:00(\.0+)?)?$")


def date_readings(text: str) -> dict[DateOrder, date]:
    """What the text means in each order of day and month in which it is a date at all."""
    tidy = _MIDNIGHT.sub("", _tidy(text)).lower()
    tidy = re.sub(r"(?<=[0-9])(st|nd|rd|th)\b", "", tidy)
    tidy = re.sub(r"^([12][0-9]{3})([0-9]{2})([0-9]{2})$", r"\1-\2-\3", tidy)
    parts = re.split("[-/., ]+", tidy.rstrip("."))
    if len(parts) != 3:
        return {}
    named = [part for part in parts if part.isalpha() and len(part) >= 3]
    if len(named) == 1:
        month = next((str(n) for n, name in enumerate(_MONTHS, 1) if name.startswith(named[0])), "")
        day, year = sorted((part for part in parts if part not in named), key=len)
        parts = [year, month, day]
    if len(parts[0]) == 4:
        day_first = month_first = parts
    else:
        day_first = parts[::-1]
        month_first = [parts[2], parts[0], parts[1]]
    readings: dict[DateOrder, date | None] = {
        "day-first": _date(*day_first),
        "month-first": _date(*month_first),
    }
    return {order: found for order, found in readings.items() if found}


def _date(year: str, month: str, day: str) -> date | None:
    try:
        return date(int(year), int(month), int(day)) if 1000 <= int(year) <= 9999 else None
    except (ValueError, OverflowError):
        return None


def parse_date(text: str, order: DateOrder | None = None) -> date:
    """A date with a four-digit year. `order` is that of day and month, where it is known."""
    readings = date_readings(text)
    if order in readings:
        return readings[order]
    dates = sorted(set(readings.values()))
    if not dates:
        raise InputError(f"“{_tidy(text)}” is not a date. Type year-month-day, as in 2026-04-03.")
    if len(dates) > 1:
        options = " or ".join(f"{found} ({found.day} {found:%B})" for found in dates)
        raise InputError(f"“{_tidy(text)}” could mean {options}. Type it as year-month-day.")
    return dates[0]
