import json
import os
import sys

import pytest

from qlims.analysis.simulation.writers import write_bruker
from qlims.cli import batch
from qlims.errors import InputError
from tests.analysis.formats.specimens import one_pulse


def count_points(acquisition):
    if len(acquisition.fid) == 13:
        raise InputError("the region lies outside the spectrum")
    return {"points": len(acquisition.fid), "process": os.getpid()}


@pytest.fixture
def run(tmp_path):
    for points in range(8, 22):
        write_bruker(one_pulse(points), tmp_path / str(points))
    (tmp_path / "17/fid").write_bytes(b"")
    return str(tmp_path)


@pytest.mark.parametrize("is_long", [False, True])
def test_order_is_kept_and_bad_data_sets_stop_nothing(run, is_long, capsys, monkeypatch):
    monkeypatch.setattr(batch, "WORTH_WORKERS_S", 0 if is_long else 1e9)
    monkeypatch.setattr(batch, "_cores", lambda: 2)
    with pytest.raises(InputError, match="3 of 15 data sets were refused") as refusal:
        batch.run_batch([run, "absent"], count_points, print, as_json=True)
    records = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [record["path"] for record in records] == [
        *(f"{run}/{n}" for n in range(8, 22)),
        "absent",
    ]
    errors = [record["error"] for record in records if set(record) == {"path", "error"}]
    assert errors == [
        f"{run}/13: the region lies outside the spectrum",
        f"{run}/17: fid is empty",
        "absent: there is no such file or folder",
    ]
    assert all(error in str(refusal.value) for error in errors)
    assert records[-2]["points"] == 21
    assert (records[-2]["process"] != os.getpid()) == is_long


@pytest.mark.parametrize("on_terminal", [False, True])
def test_only_a_terminal_gets_a_progress_bar(run, on_terminal, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
    monkeypatch.setenv("TERM", "xterm")
    shown = []
    batch.run_batch([f"{run}/8", f"{run}/9"], count_points, shown.append, as_json=False)
    output = capsys.readouterr()
    assert [record["points"] for record in shown] == [8, 9]
    assert (output.out, "2/2" in output.err) == ("", on_terminal)


def test_a_message_that_starts_with_the_path_does_not_get_it_twice(run):
    def refuse(acquisition):
        raise InputError(f"{acquisition.path} holds only zeros.")

    with pytest.raises(InputError) as refusal:
        batch.run_batch([f"{run}/8"], refuse, print, as_json=False)
    assert str(refusal.value) == f"{run}/8 holds only zeros."
