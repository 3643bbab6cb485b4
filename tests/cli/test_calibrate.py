import json

import pytest
from click.testing import CliRunner

from qlims.cli.main import main

# ISO/TS 28037, clause 6: a line with known, equal uncertainties.
TABLE = "x,y,u_y\n1,3.3,0.5\n2,5.6,0.5\n3,7.1,0.5\n4,9.3,0.5\n5,10.7,0.5\n6,12.1,0.5\n"


@pytest.fixture
def run(tmp_path):
    def run(text, *options):
        (tmp_path / "points.csv").write_text(text)
        return CliRunner().invoke(main, ["calibrate", str(tmp_path / "points.csv"), *options])

    return run


@pytest.mark.parametrize(
    "text", [TABLE, "Run 7\nX (mM);Y;u(y)" + TABLE[7:].replace(",", ";").replace(".", ",")]
)
def test_the_json_of_a_published_line(run, text):
    result = run(text, "--predict", "10.5", "--predict", "10,11", "--predict-u", "0.5", "--json")
    found = json.loads(result.stdout)
    assert found["parameters"]["slope"] == pytest.approx({"value": 1.757, "u": 0.120}, abs=5e-4)
    once, twice = found["predictions"]
    assert (once["x"], once["u"]) == pytest.approx((4.913, 0.322), abs=5e-4)
    assert once["u"] ** 2 - twice["u"] ** 2 == pytest.approx((0.5 / 1.757) ** 2 / 2, rel=1e-3)
    assert 0 < found["mae"] < found["mae_loo"]
    assert 0.99 < found["r"] < 1


def test_people_get_rounded_figures_and_a_word_on_unused_columns(run):
    assert "4.91 ± 0.63" in run(TABLE, "--predict", "10.5").stdout
    assert "Columns not used: sigma" in run(TABLE.replace("u_y", "sigma")).stdout


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n1,2\n2,4\n", "at least 3"),
        ("x,y\n1,2\n1,4\n1,3\n", "one level"),
        ("x,y\n1,2\n2,2\n3,2\n", "flat"),
        (TABLE.replace("7.1", ""), "row 4, column “y”: The value is missing"),
        (TABLE.replace("7.1", "n/a"), "“n/a” is not a number"),
        (TABLE.replace("u_y", "u_y (%)"), "same unit"),
    ],
)
def test_a_bad_table_gets_one_message(run, text, message):
    result = run(text, "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert result.stderr.count("points.csv") == result.stderr.count("\n") == 1
