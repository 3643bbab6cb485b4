import pickle
import struct
import zipfile

import numpy as np
import pytest

from qlims.analysis.formats import find, find_in, read, sources
from qlims.analysis.simulation.writers import write_bruker, write_jcamp
from qlims.errors import InputError
from tests.analysis.formats.specimens import FORMS, one_pulse, written, zipped


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return find(write_bruker(one_pulse(), tmp_path_factory.mktemp("bruker")))[0].files()


def under(prefix, files):
    return {prefix + name: content for name, content in files.items()}


@pytest.mark.parametrize("form", FORMS)
def test_a_data_set_is_the_same_from_its_files_from_a_zip_and_after_pickling(form, tmp_path):
    [data_set] = find(written(form, tmp_path))
    (tmp_path / "packed").write_bytes(zipped(under("a/b/", data_set.files())))
    [packed] = find(tmp_path / "packed")
    [uploaded] = find_in(data_set.files(), data_set.path)
    assert packed.files() == data_set.files()
    assert uploaded.path == data_set.path
    for twin in (uploaded, pickle.loads(pickle.dumps(packed))):
        assert (twin.read().axis, twin.read().shape) == (
            data_set.read().axis,
            data_set.read().shape,
        )
        assert np.array_equal(twin.read().fid, data_set.read().fid)


def test_experiments_come_in_numeric_order_and_other_files_are_passed_over(tmp_path):
    for name in ("10", "2", "1", "day 2/1"):
        write_bruker(one_pulse(), tmp_path / "run" / name)
    write_jcamp(one_pulse(), tmp_path / "run/3.txt")
    write_jcamp(one_pulse(), tmp_path / "run/2/export.dx")
    (tmp_path / "run/masses.csv").write_text("1,2\n3,4\n")
    (tmp_path / "run/ir.jdx").write_text("##TITLE= x\n##DATA TYPE= INFRARED SPECTRUM\n##END=")
    (tmp_path / "run/report.xlsx").write_bytes(zipped({"xl/workbook.xml": "<x/>"}))
    names = [data_set.name for data_set in find(tmp_path / "run")]
    assert names == ["run/1", "run/2", "3.txt", "run/10", "day 2/1"]
    with pytest.raises(InputError, match=r"run: holds 5 data sets"):
        read(tmp_path / "run")


def test_folders_are_taken_as_people_pack_them(files):
    windows = {f"Data\\7\\{name.upper()}".replace("/", "\\"): data for name, data in files.items()}
    litter = under("__MACOSX/Data/7/", files) | {"Data/7/._fid": b"x", "Data/.DS_Store": b"x"}
    upload = {"up/a.zip": zipped(windows | litter), "up/b.zip": zipped({"in.zip": zipped(files)})}
    found = find_in(upload | under("up/c/", files), "upload")
    assert [each.path for each in found] == ["upload/up/a.zip", "upload/up/b.zip", "upload/up/c"]
    assert [each.read().conditions.title for each in found] == [one_pulse().conditions.title] * 3


@pytest.mark.parametrize(
    ("form", "name"), [("bruker", "fid"), ("varian", "fid"), ("spinsolve", "data.1d")]
)
def test_one_of_a_vendors_files_stands_for_its_folder(form, name, tmp_path):
    assert read(written(form, tmp_path) / name).format == form


def test_links_are_followed_but_not_in_a_ring(tmp_path):
    write_bruker(one_pulse(), tmp_path / "1")
    (tmp_path / "2").symlink_to(tmp_path / "1")
    (tmp_path / "1/back").symlink_to(tmp_path)
    assert [each.path for each in find(tmp_path)] == [f"{tmp_path}/1", f"{tmp_path}/2"]


def test_a_damaged_data_set_among_others_is_listed_and_refused_alone(files):
    bad, empty, good = find_in(
        {"1.zip": zipped(files)[:99], "2.jdx": b""} | under("3/", files), "up"
    )
    with pytest.raises(InputError, match=r"up/1\.zip: the zip is damaged"):
        bad.read()
    with pytest.raises(InputError, match=r"up/2\.jdx: is empty"):
        empty.files()
    assert good.read().shape == (200,)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("absent", "no such file"),
        ("folder", "holds no NMR data set"),
        ("letter.jdx", "not NMR data"),
    ],
)
def test_what_is_no_data_set_is_refused_by_name(name, cause, tmp_path):
    (tmp_path / "folder").mkdir()
    (tmp_path / "letter.jdx").write_text("Dear colleague")
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        find(tmp_path / name)


@pytest.mark.parametrize(
    "name", ["../fid", "a/../../fid", "/data/fid", "C:\\fid", "a\\..\\..\\fid"]
)
def test_a_name_that_leads_out_of_its_folder_is_refused(name, files):
    for upload in (files | {name: b"x"}, {"a.zip": zipped(files | {name: b"x"})}):
        with pytest.raises(InputError, match="leads out of its folder"):
            find_in(upload, "upload")


@pytest.mark.parametrize(
    ("offset", "value", "cause"),
    [
        (24, 3 * 2**30, "expands to 3,072 MB"),
        (24, 2**29, "fid holds 512 MB; the limit"),
        (24, 1024, "fid cannot be read: the zip is damaged"),
        (8, 0x80001, "password"),
    ],
)
def test_a_zip_whose_directory_is_out_of_bounds_is_refused(offset, value, cause, files):
    content = bytearray(zipped({"fid": files["fid"], "acqus": files["acqus"]}))
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + offset, value)
    with pytest.raises(InputError, match=cause):
        find_in({"a.zip": bytes(content)}, "a.zip")[0].read()


def test_other_limits_on_zips(files, monkeypatch):
    with pytest.raises(InputError, match="pack it with Deflate"):
        find_in({"a.zip": zipped(files, zipfile.ZIP_BZIP2)}, "a.zip")
    with pytest.raises(InputError, match="two zips already"):
        find_in({"a.zip": zipped({"b.zip": zipped({"c.zip": zipped(files)})})}, "a.zip")[0].read()
    monkeypatch.setattr(sources, "MAX_ARCHIVE_FILES", len(files) + 1)
    with pytest.raises(InputError, match="holds more than"):
        find_in({"a.zip": zipped({"b.zip": zipped(files), "c.zip": zipped(files)})}, "a.zip")
