import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from qlims.analysis.simulation.spectra import Experiment, Signal, simulate
from qlims.analysis.simulation.writers.bruker import write_bruker
from qlims.cli.main import main

REGIONS = ("--region=3.2:2.8", "--region", "acid=6,1:6,5")


@pytest.fixture
def data(tmp_path):
    signals = [Signal(3.0, 3, (7.0, 7.0)), Signal(6.3, 2), Signal(0.05, 1)]
    experiment = Experiment(width_ppm=14, points=8192, snr=3000, phase0_deg=30, scans=1)
    return write_bruker(simulate(signals, experiment), tmp_path / "sample" / "1")


def run(*arguments):
    return CliRunner().invoke(main, ["integrate", *map(str, arguments)])


def record(*arguments):
    result = run(*arguments, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


@pytest.mark.parametrize("mode", ["sum", "fit"])
def test_json_has_areas_checks_and_the_settings_as_applied(data, mode):
    found = record(data, *REGIONS, "--mode", mode)
    first, second = found["regions"]
    assert first["area"] / second["area"] == pytest.approx(1.5, rel=0.003)
    assert {"area", "u", "apex_ppm", "width_hz", "snr"} <= set(first)
    assert (second["name"], found["path"], found["simulated"]) == ("acid", str(data), True)
    assert {"phase", "relaxation", "shim"} <= {check["code"] for check in found["checks"]}
    assert None not in found["processing"].values()
    assert found["processing"]["mode"] == mode


def test_every_setting_can_be_overridden(data):
    options = "--line-broadening 1 --zero-fill 4 --phase0 -30 --phase1 0 --baseline-terms 3"
    applied = record(data, *REGIONS, *options.split(), "--shift=-0.01", "--drift=0")["processing"]
    assert list(applied.values()) == ["sum", False, 1, 4, -30, 0, 3, -0.01, 0]


def test_t1_feeds_the_relaxation_check_and_leaves_the_exit_status_alone(data):
    checks = record(data, *REGIONS, "--t1", 1, "--t1", 40)["checks"]
    (relaxation,) = (check for check in checks if check["code"] == "relaxation")
    assert relaxation["status"] == "fail"
    assert "acid" in relaxation["message"]


def test_with_no_region_it_suggests_some_on_the_referenced_axis(data):
    regions = record(data, "--reference", "tms")["regions"]
    assert [(each["name"], each["multiplicity"]) for each in regions] == [
        *(("", "s"), ("", "t"), ("TMS", "s"))
    ]
    assert regions[0]["apex_ppm"] == pytest.approx(6.25, abs=0.001)
    assert "t 7.0" in run(data).stdout


def test_the_table_and_the_plot_mark_simulated_data(data, tmp_path):
    result = run(data, *REGIONS, "--plot", tmp_path / "plot.svg")
    assert "(simulated data)" in result.stdout
    assert "simulated" in (tmp_path / "plot.svg").read_text()


def test_each_data_set_of_a_batch_has_its_own_plot_and_a_bad_one_stops_nothing(data, tmp_path):
    other = write_bruker(simulate([Signal(3.0)], Experiment(snr=100)), tmp_path / "other")
    result = run(data, tmp_path / "gone", other, *REGIONS, "--json", "--plot", tmp_path / "p.svg")
    assert result.exit_code == 2
    assert ["error" in json.loads(line) for line in result.stdout.splitlines()] == [0, 1, 0]
    assert len(list(tmp_path.glob("p-*.svg"))) == 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--region 3", "FROM:TO"),
        ("--region nan:3", "FROM:TO"),
        ("--region 3:3", "no width"),
        ("--region 50:51", "outside"),
        ("--region 2:4 --t1 1 --t1 2", "once for each"),
        ("--region 2:4 --t1 0", "above zero"),
        ("--region 2:4 --standard 2", "no region 2"),
        ("--reference tms --shift 1", "one of them"),
        ("--reference solvent", "solvent"),
        ("--phase0 inf", "not a number"),
        ("--plot plot.doc", ".pdf"),
    ],
)
def test_bad_input_gives_its_cause_and_status_2(data, options, cause):
    result = run(data, *options.split())
    assert result.exit_code == 2
    assert cause in result.stderr


def test_a_fit_needs_neither_django_nor_scipy(data):
    script = (
        "import sys; from qlims.cli.main import main;"
        f"main(['integrate', {str(data)!r}, '--region=2.8:3.2', '--mode=fit', '--json'],"
        "standalone_mode=False); sys.exit(bool({'django', 'scipy', 'nmrglue'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
