import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from qlims.analysis.simulation.odnp import WATER, scan
from qlims.analysis.simulation.writers import write_spinsolve
from qlims.cli.main import main

REGIONS = ("--region=1.25:2.75", "--region=3.75:5.25")


def run(*arguments):
    result = CliRunner().invoke(main, [str(one) for one in arguments])
    is_json = "--json" in arguments
    return result, [json.loads(line) for line in result.stdout.splitlines() if is_json]


def test_calibrate_with_two_slopes(tmp_path):
    table = tmp_path / "points.csv"
    table.write_text(
        "x,y\n" + "".join(f"{x / 10},{WATER.apparent(x / 10):.6f}\n" for x in range(1, 10))
    )
    arguments = (
        "calibrate",
        table,
        "--model",
        "two-slope",
        "--predict",
        "0.5",
        "--predict",
        "0.004",
    )
    _, [found] = run(*arguments, "--predict-u", "0.01", "--json")
    assert [found["parameters"][name]["value"] for name in "ab"] == pytest.approx(
        [1.3023, 0.4959], abs=1e-4
    )
    assert found["predictions"][0]["x"] == pytest.approx(0.356863, abs=1e-5)
    assert found["predictions"][1]["interval"][0] == 0
    assert "The same in x" in run(*arguments)[0].stdout


def test_enhancement_against_power(tmp_path):
    powers_w, thermal = (1, 2, 5, 10), scan(WATER.lines, [0.5, 0.5], 0, snr=2000)
    write_spinsolve(thermal, tmp_path / "off")
    for power_w in powers_w:
        enhanced = replace(thermal, fid=thermal.fid * (1 - 50 * power_w / (4 + power_w)))
        write_spinsolve(enhanced, tmp_path / "on" / str(power_w))
    common = ("enhancement", tmp_path / "on", "--thermal", tmp_path / "off", *REGIONS)
    _, each = run(*common, "--json")
    assert each[0]["regions"][1]["enhancement"] == pytest.approx(-9, rel=0.01)
    powers = [f"--power={power_w}" for power_w in powers_w]
    _, [*_, last] = run(*common, *powers, "--json")
    assert last["saturation"][0]["maximum"]["value"] == pytest.approx(-49, rel=0.01)
    shown, _ = run(*common, *powers, "--plot", tmp_path / "power.svg")
    assert "simulated data" in shown.stdout
    assert "Microwave power" in (tmp_path / "power.svg").read_text()
    refused, _ = run(*common, "--power=1")
    assert (refused.exit_code, "4 data sets, but 1 powers" in refused.stderr) == (2, True)


def test_series_with_a_rate(tmp_path):
    for index in range(8):
        y = 0.2 + 0.6 * np.exp(-0.5 * index)
        write_spinsolve(
            scan(WATER.lines, [y / 3, (1 - y) / 2], index), tmp_path / "run" / str(index)
        )
    common = ("series", tmp_path / "run", *REGIONS, "--drift", "1", "--mode", "fit", "--rate")
    _, [found] = run(*common, "--interval", "60", "--json")
    assert found["rate"]["k_per_min"]["value"] == pytest.approx(0.5, abs=0.03)
    assert "Half-life" in run(*common, "--interval", "60", "--plot", tmp_path / "run.svg")[0].stdout
    refused, _ = run(*common)
    assert (refused.exit_code, "Give the interval" in refused.stderr) == (2, True)
