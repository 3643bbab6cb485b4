"""Whatever happens to a file, its reader gives sound data or an InputError that names it."""

import os
import re
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qlims.analysis.formats import find, find_in
from qlims.errors import InputError
from tests.analysis.formats.specimens import FORMS, written, zipped

pytestmark = pytest.mark.filterwarnings("error")
examples = settings(max_examples=int(os.environ.get("QLIMS_DAMAGE_EXAMPLES", 40)))
ODD_VALUES = [
    b"",
    b"0",
    b"-1",
    b"1",
    b"0.5",
    b"1e308",
    b"1e-320",
    b"nan",
    b"9" * 11,
    b"9" * 400,
    b"x",
]
ALL_FORMS = [*FORMS, "zip"]


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    files = {form: find(written(form, tmp_path_factory.mktemp(form)))[0].files() for form in FORMS}
    return files | {"zip": {"specimen": zipped(files["bruker"])}}


def attempt(files):
    try:
        acquisition = find_in(files, "upload")[0].read()
    except InputError as error:
        assert str(error).startswith("upload")
        return None
    points = acquisition.stored.real if acquisition.fid is None else acquisition.fid
    assert np.isfinite(points).all()
    assert np.isfinite(acquisition.axis.centre_ppm)
    return acquisition


@pytest.mark.parametrize("form", ALL_FORMS)
@examples
@given(data=st.data())
def test_a_cut_off_file_is_refused_or_what_remains_is_true(originals, form, data):
    files = originals[form]
    name = data.draw(st.sampled_from(sorted(files)))
    length = data.draw(st.integers(0, len(files[name]) - 1))
    found, whole = attempt(files | {name: files[name][:length]}), attempt(files)
    if found is not None and found.fid is not None:
        assert found.fid.shape == whole.fid.shape or found.notes
        assert np.array_equal(found.fid, whole.fid[: len(found.fid)])


@pytest.mark.parametrize("form", ALL_FORMS)
@examples
@given(data=st.data())
def test_changed_bytes_crash_no_reader(originals, form, data):
    files = originals[form]
    name = data.draw(st.sampled_from(sorted(files)))
    content = bytearray(files[name])
    reach = data.draw(st.sampled_from([40, 1400, len(content)]))
    for _ in range(data.draw(st.integers(1, 4))):
        start = data.draw(st.integers(0, min(reach, len(content))))
        new = data.draw(st.binary(min_size=1, max_size=4))
        content[start : start + data.draw(st.sampled_from([len(new), len(new), 0, 20]))] = new
    attempt(files | {name: bytes(content)})


@pytest.mark.parametrize("form", [form for form in FORMS if form != "jeol"])
@examples
@given(data=st.data())
def test_absurd_parameters_crash_no_reader(originals, form, data):
    files = originals[form]
    places = [
        (name, match.span())
        for name, content in sorted(files.items())
        if b"\0" not in content
        for match in re.finditer(rb"(?<![\w.])-?\d[\d.]*", content[:1500])
    ]
    name, (start, end) = data.draw(st.sampled_from(places))
    value = data.draw(st.sampled_from(ODD_VALUES))
    attempt(files | {name: files[name][:start] + value + files[name][end:]})


def swap(pattern, new):
    return lambda content: re.sub(pattern, new, content, count=1)


def patch(offset, layout, value):
    new = struct.pack(layout, value)
    return lambda content: content[:offset] + new + content[offset + len(new) :]


def half(content):
    return content[: len(content) // 2]


@pytest.mark.parametrize(
    ("form", "name", "damage", "cause"),
    [
        ("bruker", "fid", half, "fid is cut off"),
        ("bruker", "fid", lambda _: b"", "fid is empty"),
        ("bruker", "fid", lambda content: bytes(len(content)), "only zeros"),
        ("bruker", "fid", patch(80, "<d", np.nan), "not numbers"),
        ("bruker", "acqus", half, "acqus is cut off"),
        ("bruker", "acqus", lambda _: b"<html>", "acqus is not a Bruker parameter file"),
        ("bruker", "acqus", swap(rb"TD= 400", b"TD= 9000000000"), "claims TD = 9000000000"),
        ("bruker", "acqus", swap(rb"DTYPA= 2", b"DTYPA= 0"), "fid does not match"),
        ("bruker", "acqus", swap(rb"SW_h= 4", b"SW_h= 5"), "SW and SW_h in acqus contradict"),
        ("bruker", "acqus", swap(rb"AQ_mod= 3", b"AQ_mod= 2"), "qseq"),
        ("bruker", "pdata/1/1r", half, "1r holds 1,600 bytes"),
        ("bruker-t1", "ser", lambda content: content[:-100], "ser is cut off"),
        ("bruker-t1", "vdlist", half, "vdlist gives 2 delays, but ser holds 4"),
        ("bruker-t1", "vdlist", swap(rb"0.1", b"soon"), "'soon', which is not a delay"),
        ("bruker-nus", "ser", half, "ser is cut off"),
        ("bruker-nus", "nuslist", half, "nuslist names 2 increments, but ser holds 4"),
        ("bruker-nus", "nuslist", swap(rb"7", b"8"), "beyond the grid of 8"),
        ("bruker-nus", "nuslist", swap(rb"7", b"5"), "an increment twice"),
        ("varian", "fid", half, "fid is cut off"),
        ("varian", "fid", patch(0, ">i", 2**31 - 1), "header calls for 3,496,"),
        ("varian", "fid", patch(8, ">i", 2**30), "procpar gives np = 400"),
        ("varian", "procpar", lambda content: content[:-5], "procpar is cut off"),
        ("spinsolve", "data.1d", half, "data.1d is cut off"),
        ("spinsolve", "data.1d", patch(16, "<i", 2**30), "header calls for 12,884,"),
        ("spinsolve", "acqu.par", swap(rb"= 200\r", b"= 100\r"), "nrPnts = 100"),
        ("jeol", "specimen", lambda content: content[:-8], "is cut off"),
        ("jeol", "specimen", patch(176, ">I", 2**31), "header calls for 34,359,"),
        ("jcamp", "specimen", half, "lacks its closing ##END"),
        ("jcamp", "specimen", swap(rb"1, 200,", b"1, 2000000,"), "claims 2,000,000 points"),
        ("jcamp", "specimen", swap(rb"1, 200,", b"1, 300,"), "declares 300 points"),
        ("jcamp", "specimen", swap(rb"NMR FID", b"MASS SPECTRUM"), "is MASS SPECTRUM"),
        ("nmrml", "specimen", half, "is cut off"),
        ("nmrml", "specimen", swap(rb'Points="400"', b'Points="10"'), "does not end after 10"),
        ("nmrml", "specimen", swap(rb"<nmrML", b'<!DOCTYPE a [<!ENTITY b "c">]><nmrML'), "XML"),
        ("text", "specimen", swap(rb"(\n3\.1.*)+", b""), "not evenly spaced"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(originals, form, name, damage, cause):
    files = originals[form]
    with pytest.raises(InputError, match=f"^upload: .*{cause}"):
        find_in(files | {name: damage(files[name])}, "upload")[0].read()


@pytest.mark.parametrize(
    ("form", "name"),
    [("bruker", "acqus"), ("bruker-nus", "nuslist"), ("varian", "procpar"), ("varian", "fid")],
)
def test_a_missing_file_is_named(originals, form, name):
    files = {other: content for other, content in originals[form].items() if other != name}
    with pytest.raises(InputError, match=f"missing.*{name}|{name}.*missing"):
        find_in(files, "upload")[0].read()
