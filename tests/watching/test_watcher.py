import shutil
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from qlims.analysis.acquisition import Series
from qlims.analysis.formats import read
from qlims.analysis.simulation.writers import write_bruker, write_jcamp
from qlims.errors import InputError
from qlims.watching import folders
from qlims.watching.delivery import Failed, Outcome, Rejected, Unavailable
from qlims.watching.finished import unfinished
from qlims.watching.journal import Journal
from qlims.watching.remote import Remote
from qlims.watching.watcher import Watcher
from tests.watching.spectrometer import recording, write_scan


class Bench:
    """A watcher with a clock that the test moves, and a laboratory that notes what it gets."""

    def __init__(self, tmp_path):
        self.folder, self.journal = tmp_path / "nmr", tmp_path / "journal"
        self.folder.mkdir()
        self.now_s, self.received, self.fault = 0.0, [], lambda delivery: None
        self.start()

    def start(self):
        self.watcher = Watcher(
            self.folder, self.take, Journal(self.journal), clock=lambda: self.now_s
        )

    def take(self, delivery):
        if error := self.fault(delivery):
            raise error
        self.received.append(delivery)
        return [Outcome(delivery.path, "run", "RUN-0001")]

    def wait(self, seconds):
        paths = []
        for _ in range(2 * seconds):
            paths += [outcome.path for outcome in self.watcher.look()]
            self.now_s += 0.5
        return paths


@pytest.fixture
def bench(tmp_path):
    made = Bench(tmp_path)
    yield made
    made.watcher.journal.close()


def test_each_format_goes_once_when_still_and_bystanders_never(bench):
    write_scan(bench.folder / "day/1", 1)
    write_bruker(recording(2), bench.folder / "day/2")
    write_jcamp(recording(3), bench.folder / "three.jdx")
    (bench.folder / "day/acqu.par").write_text("nrPnts = 1\n")
    (bench.folder / "log.txt").write_text("Pump on")
    (bench.folder / "day/loop").symlink_to(bench.folder)
    assert bench.wait(1) == []
    assert sorted(bench.wait(1)) == ["nmr/day/1", "nmr/day/2", "nmr/three.jdx"]
    bench.watcher.journal.close()
    bench.start()
    assert bench.wait(70) == []


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("data.1d", lambda whole: b""),
        ("data.1d", lambda whole: whole[:-8]),
        ("data.1d", lambda whole: whole[:-400] + bytes(400)),
        ("acqu.par", lambda whole: whole[:-3]),
    ],
)
def test_a_writer_that_stalls_half_way_is_waited_for(bench, name, damage):
    file = write_scan(bench.folder / "1", 1) / name
    whole = file.read_bytes()
    file.write_bytes(damage(whole))
    assert bench.wait(50) == []
    file.write_bytes(whole)
    assert bench.wait(2) == ["nmr/1"]
    assert bench.received[0].files[name] == whole


def test_a_spectrometer_that_pads_its_fids_is_waited_for_only_once(bench, shared):
    shutil.copytree(shared / "spectra/bruker/float64-25mg", bench.folder / "1")
    assert (bench.wait(50), bench.wait(12)) == ([], ["nmr/1"])
    assert unfinished(read(bench.folder / "1")) is None
    shutil.copytree(bench.folder / "1", bench.folder / "2")
    assert bench.wait(2) == ["nmr/2"]


def test_an_array_is_waited_for_until_its_last_row(bench):
    one = recording(1)
    rows = replace(one, fid=np.array([one.fid] * 4), series=Series("other"))
    ser = write_bruker(rows, bench.folder / "1") / "ser"
    whole = ser.read_bytes()
    ser.write_bytes(whole[: len(whole) // 2])
    assert bench.wait(20) == []
    ser.write_bytes(whole)
    assert bench.wait(2) == ["nmr/1"]


def test_what_stays_damaged_goes_in_the_end_and_again_once_mended(bench):
    (write_scan(bench.folder / "1", 1) / "data.1d").write_bytes(b"cut")
    assert bench.wait(62) == ["nmr/1"]
    write_scan(bench.folder / "1", 1)
    assert bench.wait(35) == ["nmr/1"]


def test_an_outage_loses_nothing_and_one_failure_holds_up_no_other(bench):
    for seed in range(3):
        write_scan(bench.folder / str(seed), seed)
    bench.fault = lambda delivery: Unavailable("No answer.")
    assert (bench.wait(10), bench.watcher.trouble) == ([], "No answer.")
    bench.fault = lambda delivery: delivery.path == "nmr/0" and Failed("Broke down.")
    assert bench.wait(5) == ["nmr/1", "nmr/2"]
    bench.fault = lambda delivery: None
    assert (bench.wait(61), bench.watcher.trouble) == (["nmr/0"], "")


def test_files_that_cannot_be_sent_are_reported(bench, monkeypatch):
    write_scan(bench.folder / "1", 1)
    bench.fault = lambda delivery: delivery.files and Rejected("Too large.")
    bench.wait(2)
    monkeypatch.setattr(folders, "MAX_BYTES", 100)
    write_scan(bench.folder / "2", 2)
    bench.wait(63)
    first, second = bench.received
    assert (first.files, first.problem) == ({}, "Too large.")
    assert (second.files, "Upload it by hand" in second.problem) == ({}, True)


def test_a_folder_that_goes_away_is_waited_for(bench):
    bench.folder.rmdir()
    assert (bench.wait(1), "is not there" in bench.watcher.trouble) == ([], True)
    write_scan(bench.folder / "1", 1)
    assert bench.wait(2) == ["nmr/1"]


def test_a_bad_journal_or_address_is_refused(tmp_path):
    (tmp_path / "journal").write_text("not a database" * 20)
    with (
        pytest.raises(InputError, match="Delete it, which loses nothing"),
        closing(Journal(tmp_path / "journal")),
    ):
        pass
    with pytest.raises(InputError, match="no server's address"):
        Remote("lims", "token")
