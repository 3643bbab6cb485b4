"""TOML files that people write, read key by key, with messages that name the key."""

import difflib
import math
import re
import tomllib
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from qlims.analysis.formats.table_cells import decode
from qlims.analysis.formats.typed import parse_decimal, parse_quantity
from qlims.analysis.metrology.inputs import Input
from qlims.errors import InputError

MAX_BYTES = 1_000_000
MAX_LINE_DOTS = 1000
MAX_ENTRIES = 100


def load(data: bytes | str) -> "Section":
    """The top level of a TOML file in UTF-8, UTF-16 or Windows-1252."""
    if len(data) > MAX_BYTES:
        raise InputError(f"The file is larger than the limit of {MAX_BYTES / 1e6:g} MB.")
    text, note = decode(data.encode(errors="replace") if isinstance(data, str) else data)
    # Text pasted from a web page or word processor is often indented with no-break spaces.
    lines = re.sub("[\u00a0\u202f]", " ", text).split("\n")
    try:
        if any(line.count(".") > MAX_LINE_DOTS for line in lines):
            raise RecursionError
        return Section(tomllib.loads("\n".join(lines)), note=note)
    except RecursionError as error:
        raise InputError("The file is nested too deeply.") from error
    except ValueError as error:
        raise InputError(f"This is not valid TOML: {error}.{_hint(lines, str(error))}") from error


def _hint(lines: list[str], error: str) -> str:
    place = re.search(r"at line (\d+)", error)
    line = lines[int(place[1]) - 1].partition("#")[0] if place else ""
    if re.search("[“”„‘’]", line):
        return ' Use straight quotation marks (").'
    if re.search(r"= *[0-9]+,[0-9]", line):
        return " Write a decimal point, not a comma."
    return f" The line is: {line.strip()[:80]}" if line.strip() else ""


@dataclass(frozen=True)
class Section:
    """A table of the file, at the dotted path `place`. `note` says what reading it assumed."""

    values: Mapping[str, Any]
    place: str = ""
    note: str = ""

    def path(self, key: str) -> str:
        return f"{self.place}.{key}" if self.place else key

    def allow(self, keys: Collection[str]) -> None:
        """Refuse any other key, since a misspelt one would silently not count."""
        for key in self.values:
            if key not in keys:
                close = difflib.get_close_matches(key[:80].lower(), keys, 1)
                advice = f"Is it “{close[0]}”?" if close else f"Known here: {', '.join(keys)}."
                raise InputError(f"The key “{self.path(key[:80])}” is not known. {advice}")

    def _get(self, key: str, kind: type, described: str, default: Any = None) -> Any:
        value = self.values.get(key, default)
        if value is None:
            raise InputError(f"{self.path(key)} is missing.")
        if not isinstance(value, kind):
            raise InputError(f"{self.path(key)} must be {described}.")
        return value

    def text(self, key: str, default: str | None = None) -> str:
        text = self._get(key, str, "text in quotation marks", default)
        return " ".join(unicodedata.normalize("NFC", text).split())

    def flag(self, key: str, default: bool) -> bool:
        return bool(self._get(key, bool, "true or false", default))

    def choice(self, key: str, options: Collection[str]) -> Any:
        chosen = re.sub("[ _‐‑–]", "-", self.text(key).lower())
        if chosen not in options:
            raise InputError(
                f"{self.path(key)} must be one of {', '.join(options)}, not “{self.text(key)}”."
            )
        return chosen

    def section(self, key: str) -> "Section":
        return Section(self._get(key, dict, f"a table under [{self.path(key)}]"), self.path(key))

    def sections(self, key: str) -> list["Section"]:
        """A list of tables, counted from 1."""
        described = f"a list of 1 to {MAX_ENTRIES} tables: [{{ ... }}, {{ ... }}]"
        entries = self._get(key, list, described)
        if not (0 < len(entries) <= MAX_ENTRIES and all(isinstance(e, dict) for e in entries)):
            raise InputError(f"{self.path(key)} must be {described}.")
        return [Section(entry, f"{self.path(key)}[{n}]") for n, entry in enumerate(entries, 1)]

    def number(self, key: str, unit: str = "") -> float:
        """A number in `unit`. As text it may name another unit of that kind."""
        return _number(self._get(key, object, "a number"), self.path(key), unit)

    def limits(self, key: str) -> tuple[float, float]:
        """Two different numbers, the lower first."""
        described = "two different numbers, as in [3.70, 3.86]"
        ends = sorted(_number(end, self.path(key)) for end in self._get(key, list, described))
        if len(ends) != 2 or ends[0] == ends[1]:
            raise InputError(f"{self.path(key)} must be {described}.")
        return ends[0], ends[1]

    def uncertain(self, key: str, source: str, name: str, unit: str = "", group: str = "") -> Input:
        """A plain number, which counts as exact, or { value, u } with an optional dof.

        `source` tells this file's inputs from those of any other.
        """
        u, dof = 0.0, math.inf
        if isinstance(self.values.get(key), dict):
            table = self.section(key)
            if "U" in table.values or "k" in table.values:
                raise InputError(f"{table.place} takes the standard uncertainty u, which is U/k.")
            table.allow(("value", "u", "dof"))
            value = table.number("value", unit)
            u = table.number("u", unit) if "u" in table.values else u
            dof = table.number("dof") if table.values.get("dof", dof) != dof else dof
            if u < 0 or dof < 1:
                wrong = "u cannot be negative" if u < 0 else "dof must be 1 or more"
                raise InputError(f"{table.place}.{wrong}.")
        else:
            value = self.number(key, unit)
        return Input(f"{source}:{self.path(key)}", name, value, u, unit, dof, group=group)


def _number(value: Any, place: str, unit: str = "") -> float:
    if isinstance(value, str):
        try:
            value = parse_quantity(value, unit).to(unit) if unit else float(parse_decimal(value))
        except InputError as error:
            raise InputError(f"{place}: {error}") from error
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{place} must be a number.")
    if value and not 1e-30 < abs(value) < 1e30:
        raise InputError(f"{place} must be a number between 1e-30 and 1e30 in size.")
    return float(value)
