import json

import pytest
from click.testing import CliRunner

from qlims.analysis.simulation.writers.bruker import write_bruker
from qlims.cli.main import main
from tests.analysis.signals.test_t1 import DELAYS_S, recovery_series


@pytest.fixture
def t1(tmp_path):
    folder = write_bruker(recovery_series(), tmp_path / "recovery")
    return lambda *options: CliRunner().invoke(main, ["t1", str(folder), *map(str, options)])


def test_json_has_each_regions_t1(t1):
    regions = json.loads(t1("--region=6.1:6.5", "--region=3.2:2.8", "--json").stdout)["regions"]
    assert [region["t1_s"] for region in regions] == pytest.approx([3.0, 0.8], rel=0.03)
    assert all(0 < region["u"] < 0.1 for region in regions)


def test_delays_can_be_given(t1):
    delays = [f"--delay={2 * delay_s}" for delay_s in DELAYS_S]
    (region,) = json.loads(t1("--region=6.1:6.5", *delays, "--json").stdout)["regions"]
    assert region["t1_s"] == pytest.approx(6.0, rel=0.03)


def test_the_table_and_the_plot_cope_with_an_empty_region(t1, tmp_path):
    result = t1("--region=6.1:6.5", "--region=8:8.4", "--plot", tmp_path / "t1.pdf")
    assert result.exit_code == 0
    assert "no recovery" in result.stdout
    assert (tmp_path / "t1.pdf").read_bytes().startswith(b"%PDF")


def test_a_region_is_needed(t1):
    result = t1()
    assert result.exit_code == 2
    assert "--region" in result.stderr
