"""Rounding for display: once, half up, and a value to the same place as its uncertainty."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal

_WIDE = Context(prec=700, rounding=ROUND_HALF_UP)
_DIGITS_WITHOUT_UNCERTAINTY = 6


def _decimal(number: float | Decimal) -> Decimal:
    # Fifteen digits drop the binary residue by which 2.675 would round down.
    return number if isinstance(number, Decimal) else Decimal(f"{number:.15g}")


def _to_place(number: Decimal, exponent: int) -> Decimal:
    rounded = number.quantize(Decimal(1).scaleb(exponent), context=_WIDE)
    return rounded if rounded else rounded.copy_abs()


def round_significant(number: float | Decimal, digits: int) -> Decimal:
    """A finite number to so many significant digits."""
    exact = _decimal(number)
    if not exact:
        return Decimal(0)
    rounded = _to_place(exact, exact.adjusted() - digits + 1)
    return _to_place(rounded, rounded.adjusted() - digits + 1)


def round_result(value: float | Decimal, U: float | Decimal) -> tuple[Decimal, Decimal]:
    """The uncertainty to two significant digits, and the value to the same place."""
    # An uncertainty this small is what rounding leaves of none at all.
    if abs(float(U)) <= 1e-14 * abs(float(value)):
        return round_significant(value, _DIGITS_WITHOUT_UNCERTAINTY), Decimal(0)
    uncertainty = round_significant(U, 2)
    return _to_place(_decimal(value), uncertainty.adjusted() - 1), uncertainty


def format_significant(number: float | Decimal, digits: int = 3) -> str:
    """So many significant digits, with an exponent only for the very small or large."""
    if not math.isfinite(number):
        return "not a number" if math.isnan(number) else "∞" if number > 0 else "-∞"
    rounded = round_significant(number, digits)
    return f"{rounded:f}" if -7 < rounded.adjusted() < 9 else f"{rounded:e}"


def format_result(value: float | Decimal, U: float | Decimal, unit: str = "") -> str:
    """A result as it is reported: "99.52 ± 0.21 %"."""
    if not (math.isfinite(value) and math.isfinite(U)):
        return f"{format_significant(value)} ± {format_significant(U, 2)} {unit}".rstrip()
    rounded, uncertainty = round_result(value, U)
    power = max(abs(rounded), uncertainty).adjusted()
    if -7 < power < 9:
        return f"{rounded:f} ± {uncertainty:f} {unit}".rstrip()
    return f"({rounded.scaleb(-power):f} ± {uncertainty.scaleb(-power):f})e{power} {unit}".rstrip()


def format_interval(low: float, high: float, U: float, unit: str = "") -> str:
    """Two ends, rounded as a value with that uncertainty is: "0.000 to 0.031"."""
    return f"{round_result(low, U)[0]:f} to {round_result(high, U)[0]:f} {unit}".rstrip()
