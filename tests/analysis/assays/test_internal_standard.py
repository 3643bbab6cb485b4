from dataclasses import replace

import pytest

from qlims.analysis.assays import internal_standard as equations


def test_amounts_fractions_and_yields():
    assert equations.weighed_amount(9.2, 104.105, 0.98) == pytest.approx(0.0866, abs=5e-5)
    assert equations.amount(equations.molar_ratio(6, 3, 8, 2), 0.1) == pytest.approx(0.05)
    assert equations.mole_fractions([3, 6], [3, 2]) == pytest.approx([0.25, 0.75])
    assert equations.reaction_yield(0.8, 400, 5, 5) == pytest.approx(0.002)
    assert equations.mass_concentration(equations.concentration(0.5, 10, 2), 180) == 1.8


def test_pulcon_undoes_what_scales_a_signal():
    standard = equations.Response(100, 2, pulse_90_us=10, temperature_k=300, scans=8, gain=1)
    area = 100 * 0.4 * (3 / 2) * (10 / 12) * (300 / 310) * (32 / 8) * 2
    sample = replace(standard, area=area, nuclei=3, pulse_90_us=12, temperature_k=310)
    assert equations.pulcon(replace(sample, scans=32, gain=2), standard, 5) == pytest.approx(2)
