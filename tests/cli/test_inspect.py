import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from qlims.cli.main import main
from tests.analysis.formats.specimens import FORMS, written


def inspect(*arguments):
    return CliRunner().invoke(main, ["inspect", *map(str, arguments)])


def test_json_has_one_object_for_each_data_set(tmp_path):
    paths = [written(form, tmp_path / form) for form in ("bruker-nus", "varian", "text")]
    result = inspect(*paths, "--json")
    keys = ("path", "format", "nucleus", "frequency_mhz", "shape", "pulse_program", "scans")
    assert (result.exit_code, result.stderr) == (0, "")
    assert [[json.loads(line)[key] for key in keys] for line in result.stdout.splitlines()] == [
        [str(paths[0]), "bruker", "1H", 400.13, [4, 40], "hsqcetgp", 16],
        [str(paths[1]), "varian", "1H", pytest.approx(400.13), [200], "s2pul", 16],
        [str(paths[2]), "text", None, None, [400], None, None],
    ]


@pytest.mark.parametrize("form", FORMS)
def test_the_table_marks_simulated_data(form, tmp_path):
    result = inspect(written(form, tmp_path))
    assert result.exit_code == 0
    assert "specimen (simulated data)" in result.stdout


def test_a_bad_data_set_gives_one_message_and_status_2(tmp_path):
    good, bad = written("bruker", tmp_path / "good"), written("bruker", tmp_path / "bad")
    (bad / "acqus").write_text("##TITLE= <")
    result = inspect(bad, good)
    assert result.exit_code == 2
    assert result.stderr == f"Error: {bad}: acqus is cut off: it lacks its closing ##END\n"
    assert str(good) in result.stdout


def test_only_the_reader_that_the_file_needs_is_imported(tmp_path):
    script = (
        "import sys; from qlims.cli.main import main;"
        "main(['inspect', '--json', sys.argv[1]], standalone_mode=False); print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, written("varian", tmp_path)]
    modules = set(subprocess.check_output(command, text=True).splitlines()[-1].split())
    readers = {f"qlims.analysis.formats.{name}" for name in ("bruker", "jcamp", "jeol", "nmrml")}
    assert "qlims.analysis.formats.varian" in modules
    assert not modules & {"django", "nmrglue", "scipy", "rich", "multiprocessing", *readers}
