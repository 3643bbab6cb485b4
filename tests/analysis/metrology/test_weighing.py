import pytest
from molmass import ELEMENTS

from qlims.analysis.metrology import buoyancy, formula
from qlims.errors import InputError


@pytest.mark.parametrize(
    ("text", "hill"),
    [
        ("(CH3)2SO2", "C2H6O2S"),
        ("C6H8O7·H2O", "C6H10O8"),
        ("CuSO₄ . 5 H₂O", "CuH10O9S"),
        ("CaSO4.0.5H2O", "CaHO4.5S"),
        ("CaSO4·½H2O", "CaHO4.5S"),
        ("C17H19NO3.HCl.3H2O", "C17H26ClNO6"),
        ("CD3OH", "CHD3O"),
        ("¹³CH3COOH", "C[13C]H4O2"),
    ],
)
def test_ways_of_writing_a_formula(text, hill):
    assert formula.hill_formula(text) == hill


@pytest.mark.parametrize(
    "text", ["", "c4h4o4", "C4H4O4.", "13CH4", "Xx2", "C(H", "C02", "[99C]", "H2O.0H2O", "C" * 300]
)
def test_what_is_no_formula_is_refused(text):
    with pytest.raises(InputError, match="formula"):
        formula.molar_mass(text)


def test_labels_count_as_their_element_but_weigh_more():
    assert formula.count_atoms("[13C]H3COOD", "C") == 2
    assert formula.atom_counts("CD3OH") == {"C": 1, "H": 1, "2H": 3, "O": 1}
    assert formula.molar_mass("[13C]O2").value == pytest.approx(13.003355 + 2 * 15.9994)


def test_every_atomic_weight_agrees_with_an_independent_table():
    for element in list(ELEMENTS)[:92]:
        weight = formula.molar_mass(element.symbol)
        assert abs(weight.value - element.mass) <= 2 * weight.u + 1e-6, element.symbol


def test_the_free_acids_mass_for_a_sodium_salt_gets_a_warning():
    check = formula.check_molar_mass("C6H15NaO3SSi", 196.34)
    assert check.status == "warn"
    assert "sodium salt" in check.message
    assert formula.check_molar_mass("C6H15NaO3SSi", 218.3).status == "pass"


@pytest.mark.parametrize("text", ["110-16-8", "101-16-7", "110167", ""])
def test_a_mistyped_cas_number_is_refused(text):
    with pytest.raises(InputError, match="CAS"):
        formula.parse_cas(text)


def test_buoyancy_and_minimum_weight():
    assert buoyancy.buoyancy_factor(1526) == pytest.approx(1.000637, abs=5e-7)
    assert buoyancy.minimum_weight(0.001, 0.001) == pytest.approx(2)
    assert buoyancy.minimum_weight(0, 0.1) == pytest.approx(82, rel=0.01)
    assert [buoyancy.check_minimum_weight("A", m, 2).status for m in (1.9, 2)] == ["warn", "pass"]
    with pytest.raises(InputError, match="units"):
        buoyancy.air_density(20, 1013, 0.5)
