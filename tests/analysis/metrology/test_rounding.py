import math

import pytest

from qlims.analysis.metrology.rounding import format_result, format_significant


@pytest.mark.parametrize(
    ("value", "U", "text"),
    [
        (99.5249, 0.2149, "99.52 ± 0.21 %"),
        (2.675, 0.125, "2.68 ± 0.13 %"),
        (1.23456, 0.0996, "1.23 ± 0.10 %"),
        (50000838, 925, "50000840 ± 930 %"),
        (-0.0004, 0.3, "0.00 ± 0.30 %"),
        (-3.1608e-15, 9.9e-17, "(-3.161 ± 0.099)e-15 %"),
        (96.5, 0, "96.5000 ± 0 %"),
        (1.0, math.inf, "1.00 ± ∞ %"),
    ],
)
def test_a_result_is_rounded_half_up_to_its_uncertainty(value, U, text):
    assert format_result(value, U, "%") == text


@pytest.mark.parametrize(
    ("number", "text"), [(9.995, "10.0"), (12345, "12300"), (0, "0"), (1.005e-9, "1.01e-9")]
)
def test_significant_digits(number, text):
    assert format_significant(number, 3) == text
