import pytest

from qlims.analysis.formats.values import nucleus


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("1H", ["1H", "H1", "^1H", "Proton", "hydrogen"]),
        ("2H", ["H2", "Deuterium", "<2H>"]),
        ("13C", ["C13", "Carbon13", "carbon-13"]),
        ("15N", ["15N", "N15", "Nitrogen15"]),
        ("19F", ["F19", "Fluorine19"]),
        ("31P", ["P31", "Phosphorus31"]),
        ("25Mg", ["25MG"]),
        (None, [None, "", "off", "none"]),
    ],
)
def test_each_vendors_spelling_of_a_nucleus(name, spellings):
    assert {nucleus(spelling) for spelling in spellings} == {name}
