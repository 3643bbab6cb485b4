import json

import pytest
from click.testing import CliRunner

from qlims.analysis.simulation.writers import write_bruker
from qlims.cli.main import main
from tests.analysis.signals.volumes.specimens import record


def volumes(*arguments):
    return CliRunner().invoke(main, ["volumes", *map(str, arguments)])


@pytest.fixture
def folder(tmp_path):
    return write_bruker(record(sampled_fraction=0.25, first_delay=0.5), tmp_path / "1")


def test_json_has_signed_volumes_true_shifts_and_checks(folder):
    result = volumes(folder, "--peak=3.0:42.6", "--peak=lactate=4,2:67", "--peak=5:70", "--json")
    assert result.exit_code == 0
    found = json.loads(result.stdout)
    assert [peak["volume"] for peak in found["peaks"]] == [
        pytest.approx(2, rel=0.02),
        pytest.approx(1, rel=0.02),
        None,
    ]
    assert found["peaks"][0]["c_ppm"] == pytest.approx(42.6, abs=0.02)
    assert found["peaks"][1]["name"] == "lactate"
    assert {"u", "h_ppm"} <= set(found["peaks"][0])
    assert [check["code"] for check in found["checks"] if check["status"] == "fail"] == ["missing"]
    assert found["simulated"]


def test_without_peaks_they_are_picked(folder):
    found = json.loads(volumes(folder, "--json").stdout)
    assert sorted(round(peak["h_ppm"], 2) for peak in found["peaks"]) == [3.0, 3.6, 4.2, 4.6]


def test_the_table_and_the_plot(folder, tmp_path):
    result = volumes(folder, "--peak=3:42.6", "--peak=5:70", "--plot", tmp_path / "hsqc.svg")
    for words in ("simulated data", "42.60 (aliased)", "missing"):
        assert words in result.stdout
    assert "13C shift" in (tmp_path / "hsqc.svg").read_text()


def test_a_wrong_nuslist_is_named_and_the_batch_goes_on(folder):
    write_bruker(record(), folder.parent / "2")
    steps = sorted((folder / "nuslist").read_text().split(), key=int)
    (folder / "nuslist").write_text("\n".join(steps))
    result = volumes(folder.parent, "--peak=4.2:67", "--json")
    bad, good = map(json.loads, result.stdout.splitlines())
    assert result.exit_code == 2
    assert "nuslist" in bad["error"]
    assert good["peaks"][0]["volume"] == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize("peak", ["4.2", "4.2:67:1", "a:b", "nan:67", "4.2:67:0:1", "67:4.2"])
def test_a_bad_peak_is_refused(folder, peak):
    result = volumes(folder, f"--peak={peak}")
    assert result.exit_code == 2
    assert "peak" in result.stderr
