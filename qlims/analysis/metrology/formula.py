"""Molar masses from formulae, and CAS registry numbers."""

import math
import re
from collections import defaultdict
from fractions import Fraction
from functools import lru_cache

from qlims.analysis.checks import Check
from qlims.analysis.metrology.inputs import Input
from qlims.errors import InputError

MAX_FORMULA_LENGTH = 200
MOLAR_MASS_GROUP = "Molar masses"

# CIAAW, Standard Atomic Weights 2021: the range of each element in normal materials.
_INTERVALS = {
    "H": (1.00784, 1.00811),
    "Li": (6.938, 6.997),
    "B": (10.806, 10.821),
    "C": (12.0096, 12.0116),
    "N": (14.00643, 14.00728),
    "O": (15.99903, 15.99977),
    "Mg": (24.304, 24.307),
    "Si": (28.084, 28.086),
    "S": (32.059, 32.076),
    "Cl": (35.446, 35.457),
    "Ar": (39.792, 39.963),
    "Br": (79.901, 79.907),
    "Tl": (204.382, 204.385),
    "Pb": (206.14, 207.94),
}
# The same table's value ± half-width, for the other elements that are common in salts.
_TABULATED = {
    "F": (18.998403162, 5e-9),
    "Na": (22.98976928, 2e-8),
    "Al": (26.9815384, 3e-7),
    "P": (30.973761998, 5e-9),
    "K": (39.0983, 1e-4),
    "Ca": (40.078, 4e-3),
    "Fe": (55.845, 2e-3),
    "Cu": (63.546, 3e-3),
    "Zn": (65.38, 2e-2),
    "Se": (78.971, 8e-3),
    "Sn": (118.710, 7e-3),
    "I": (126.90447, 3e-5),
}
_OTHER_RELATIVE_HALF_WIDTH = 2e-4

_PLAIN = str.maketrans("₀₁₂₃₄₅₆₇₈₉·•∙⋅*×", "0123456789......") | {ord("½"): "1/2"}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_PART = re.compile(r"\.([0-9]+(?:\.[0-9]+|/[1-9][0-9]*)?)?([A-Z(\[][^.]*)")


def atom_counts(formula: str) -> dict[str, float]:
    """The atoms of a formula unit in Hill's order, by symbol: "C", "13C", "H", "2H".

    A formula may hold brackets, D, labels such as [13C], and further parts after a dot, as in
    C6H8O7·H2O or CaSO4·0.5H2O.
    """
    return dict(_atoms(formula))


@lru_cache(maxsize=1024)
def _atoms(formula: str) -> tuple[tuple[str, float], ...]:
    if len(formula) > MAX_FORMULA_LENGTH:
        raise InputError(f"A formula can have at most {MAX_FORMULA_LENGTH} characters.")
    text = "." + "".join(formula.translate(_PLAIN).split())
    text = re.sub("([⁰¹²³⁴⁵⁶⁷⁸⁹]+)([A-Z][a-z]?)", r"[\1\2]", text).translate(_RAISED)
    parts = _PART.findall(text)
    # A leading number is refused because 13CH3OH would be thirteen methanols.
    if _PART.sub("", text) or parts[0][0] or re.search(r"[A-Za-z)\]]0", text):
        raise _not_a_formula(formula)
    counts: dict[str, float] = defaultdict(float)
    for multiple, part in parts:
        if not Fraction(multiple or 1):
            raise _not_a_formula(formula)
        for symbol, count in _composition(part, formula).items():
            counts[symbol] += float(Fraction(multiple or 1)) * count
    if not all(count < 1e7 for count in counts.values()):
        raise _not_a_formula(formula)
    first = ("C", "H") if any(_element(symbol) == "C" for symbol in counts) else ()
    order = sorted(counts, key=lambda s: (_element(s) not in first, _element(s), len(s), s))
    return tuple((symbol, counts[symbol]) for symbol in order)


def _composition(part: str, formula: str) -> dict[str, int]:
    from molmass import Formula

    try:
        parsed = Formula(part, parse_groups=False, parse_oligos=False, parse_fractions=False)
        items = parsed.composition().items()
        return {symbol: item.count for symbol, item in items if symbol != "e-"}
    except (ValueError, KeyError, IndexError, ArithmeticError) as error:
        raise _not_a_formula(formula) from error


def _not_a_formula(formula: str) -> InputError:
    return InputError(
        f"“{formula}” is not a formula. Use element symbols and counts, "
        "as in C4H4O4, C6H9D4NaO2Si, [13C]H4O or C6H8O7·H2O."
    )


def _element(symbol: str) -> str:
    return symbol.lstrip("0123456789")


def count_atoms(formula: str, element: str) -> float:
    """The atoms of one element, whatever their isotope."""
    return sum(count for symbol, count in _atoms(formula) if _element(symbol) == element)


def hill_formula(formula: str) -> str:
    """One spelling for all ways of writing the same composition."""
    return "".join(
        ("D" if symbol == "2H" else symbol if symbol.isalpha() else f"[{symbol}]")
        + (f"{count:.10g}" if count != 1 else "")
        for symbol, count in _atoms(formula)
    )


def _atomic_weight(symbol: str) -> tuple[float, float]:
    """The weight, and the half-width of its rectangular distribution."""
    from molmass import ELEMENTS

    if symbol in _INTERVALS:
        low, high = _INTERVALS[symbol]
        return (low + high) / 2, (high - low) / 2
    if symbol in _TABULATED:
        return _TABULATED[symbol]
    element = ELEMENTS[_element(symbol)]
    if symbol.isalpha():
        return element.mass, element.mass * _OTHER_RELATIVE_HALF_WIDTH
    return element.isotopes[int(symbol.removesuffix(element.symbol))].mass, 0.0


def molar_mass(formula: str, name: str = "") -> Input:
    """The molar mass in g/mol. Atoms of one element err together, and labels count as complete."""
    weights = [(count, *_atomic_weight(symbol)) for symbol, count in _atoms(formula)]
    return Input(
        key=f"molar-mass:{hill_formula(formula)}",
        name=f"Molar mass of {name or formula}",
        value=math.fsum(count * weight for count, weight, _ in weights),
        u=math.hypot(*(count * half_width for count, _, half_width in weights)) / math.sqrt(3),
        unit="g/mol",
        group=MOLAR_MASS_GROUP,
    )


_SLIPS = {
    "a sodium salt and its free acid": 21.982,
    "a potassium salt and its free acid": 38.090,
    "a hydrate and the dry compound": 18.015,
    "a hydrochloride and its free base": 36.459,
}


def check_molar_mass(formula: str, typed_g_mol: float) -> Check:
    """Warn of a typed molar mass further from the formula's than tables and rounding explain."""
    computed = molar_mass(formula)
    difference = abs(typed_g_mol - computed.value)
    limit = max(3 * computed.u, 2e-4 * computed.value) + 0.005
    typed = f"The molar mass {typed_g_mol:g} g/mol"
    if difference <= limit:
        return Check("molar-mass", "pass", f"{typed} agrees with {formula}.", difference, limit)
    slips = [slip for slip, gap in _SLIPS.items() if abs(difference - gap) <= limit]
    message = (
        f"{typed} differs by {100 * difference / computed.value:.3g} % from the "
        f"{computed.value:.3f} g/mol of {formula}. "
        + (f"That is the difference between {slips[0]}. " if slips else "")
        + "Check which form is in the bottle."
    )
    return Check("molar-mass", "warn", message, difference, limit)


def parse_cas(text: str) -> str:
    """A CAS registry number in its usual form, once its check digit is found right."""
    plain = re.sub("[‐‑‒–—−]", "-", "".join(text.split()))
    match = re.fullmatch(r"0*([1-9][0-9]{1,6})-([0-9]{2})-([0-9])", plain)
    if not match:
        raise InputError(f"“{text}” is not a CAS number, which looks like 110-16-7.")
    digits = reversed(match[1] + match[2])
    if sum(place * int(digit) for place, digit in enumerate(digits, 1)) % 10 != int(match[3]):
        raise InputError(f"The check digit of the CAS number {plain} is wrong. Look for a typo.")
    return "-".join(match.groups())
