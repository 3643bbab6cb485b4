import json

import pytest
from click.testing import CliRunner

from qlims.cli.main import main


def plan(options):
    return CliRunner().invoke(main, ["plan", *options.split()])


def test_json_has_delay_scans_and_masses():
    options = "--t1 4 --flip-angle 90 --trial-snr 50 --analyte C3H7NO2:3 --standard 116.07:2"
    found = json.loads(plan(f"{options} --analyte-mg 10 --json").stdout)
    assert (found["relaxation_delay_s"], found["scans"], found["checks"]) == (16.1, 32, [])
    assert found["standard_mg"] == pytest.approx(10 * (116.07 / 2) / (89.09 / 3), rel=1e-4)


def test_the_table_owns_up_to_an_assumed_t1_and_a_mass_too_small():
    result = plan("--nucleus 13C --trial-snr 5 --analyte 100:1 --standard 100:1 --analyte-mg 1")
    for words in ("inverse gated", "T1 is taken as 12 s", "needs 3 mg", "Duration"):
        assert words in result.stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--u 0", "wanted uncertainty"),
        ("--analyte C3H7NO2:3", "--standard needs"),
        ("--analyte Qq2:3 --standard 100:1", "Qq"),
        ("--trial-snr 0", "S/N"),
    ],
)
def test_bad_input_gives_its_cause_and_status_2(options, cause):
    result = plan(options)
    assert result.exit_code == 2
    assert cause in result.stderr
