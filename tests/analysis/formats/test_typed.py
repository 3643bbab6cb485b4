from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlims.analysis.formats.typed import parse_date, parse_decimal, parse_quantity
from qlims.errors import InputError


@pytest.mark.parametrize(
    ("text", "digits"),
    [
        ("3,560 0", "3.5600"),
        ("1.234", "1.234"),
        ("0,123", "0.123"),
        ("1234,560", "1234.560"),
        ("1,234.5", "1234.5"),
        ("1.234,5", "1234.5"),
        ("1\u202f234,5", "1234.5"),
        ("1,234,567", "1234567"),
        (" −,5 ", "-0.5"),
        ("1,234E-2", "0.01234"),
    ],
)
def test_numbers_keep_their_digits(text, digits):
    assert str(parse_decimal(text)) == digits


@pytest.mark.parametrize(
    "text", ["", "1,234", "-12,345", "nan", "inf", "1.2.3", "1 2", "1_0", "10²", ".", "1e999"]
)
def test_doubtful_numbers_are_refused(text):
    with pytest.raises(InputError):
        parse_decimal(text)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("3,56 mg", "mg", 3.56),
        ("0.00356 g", "mg", 3.56),
        ("3.56", "mg", 3.56),
        ("500µl", "mL", 0.5),
        ("500 μL", "mL", 0.5),
        ("500 uL", "mL", 0.5),
        ("20 umol/l", "mM", 0.02),
        ("999.4 mg/g", "%", 99.94),
        ("1.526 g/cm3", "kg/m³", 1526),
        ("25 °C", "K", 298.15),
        ("1013,25 hPa", "Pa", 101325),
        ("1.5 h", "min", 90),
    ],
)
def test_quantities(text, unit, value):
    quantity = parse_quantity(text, unit)
    assert quantity.to(unit) == value
    assert parse_quantity(str(quantity), unit) == quantity


@pytest.mark.parametrize("text", ["5 mL", "5 mm", "5 stone", "mM", "1,234 mM", "5 mg/mL"])
def test_a_unit_of_the_wrong_kind_is_refused(text):
    with pytest.raises(InputError):
        parse_quantity(text, "mM")


def test_a_second_kind_of_unit_can_be_allowed():
    quantity = parse_quantity("5,0 mg/ml", "mM", also=["g/L"])
    assert (quantity.value, str(quantity), quantity.kind) == (5, "5.0 mg/ml", "mass per volume")


@pytest.mark.parametrize(
    "text",
    ["2026-04-13", "13/04/2026", "4/13/2026", "13.4.2026", "13 Apr 2026", "April 13th, 2026"],
)
def test_dates(text):
    assert parse_date(text) == date(2026, 4, 13)


@pytest.mark.parametrize("text", ["03/04/2026", "03.04.2026", "13/04/26", "2026-02-30", "soon"])
def test_doubtful_dates_are_refused(text):
    with pytest.raises(InputError, match="year-month-day"):
        parse_date(text)


@given(st.text("0123456789.,'-+e /²mgµJan", max_size=12))
def test_any_text_gives_a_value_or_a_message(text):
    for parse, kind in [(parse_date, date), (lambda t: parse_quantity(t, "mg").value, Decimal)]:
        try:
            assert isinstance(parse(text), kind)
        except InputError as error:
            assert str(error)
