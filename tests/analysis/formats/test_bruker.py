from dataclasses import replace

import nmrglue
import numpy as np
import pytest

from qlims.analysis.formats import find, find_in
from qlims.analysis.formats.bruker.conditions import conditions
from qlims.analysis.formats.bruker.parameters import group_delay
from qlims.analysis.formats.values import Entries
from qlims.analysis.simulation.writers import write_bruker
from qlims.errors import InputError
from tests.analysis.formats.specimens import AXIS, one_pulse, series, written

# The statements by which these programs of Bruker's library switch the decoupler.
POWER_GATED = """
1 ze
  d11 pl12:f2
2 30m do:f2 ;off, then on again
  d1 cpd2:f2
  4u do:f2
  100m cpd2:f2
  p1*0.33 ph1
  go=2 ph31
  30m do:f2 mc #0 to 2 F0(zd)
"""
INVERSE_GATED = '"p0=p1/3"\n2 30m do:f2\n d1\n p0 ph1\n go=2 ph31 cpd2:f2\n'
PRESATURATION = "2 d1 cw:f1 ph29\n 4u do:f1\n p1 ph1\n go=2 ph31\n"


def files_of(acquisition, folder):
    return find(write_bruker(acquisition, folder))[0].files()


def reread(files):
    return find_in(files, "upload")[0].read()


def test_the_table_of_filter_delays_is_that_of_nmrglue():
    for firmware, delays in nmrglue.bruker.bruker_dsp_table.items():
        for decimation, delay in delays.items():
            acqus = Entries("acqus", {"DSPFVS": firmware, "DECIM": decimation, "GRPDLY": -1})
            assert group_delay(acqus) == pytest.approx(delay, abs=1e-9)
    with pytest.raises(InputError, match="DSPFVS = 20 with DECIM = 1664"):
        group_delay(Entries("acqus", {"DSPFVS": 20, "DECIM": 1664, "GRPDLY": -1}))


@pytest.mark.parametrize(
    ("name", "text", "angle_deg", "decoupling"),
    [
        ("zg30", "", 30, "none"),
        ("zgig30", "", 30, "inverse-gated"),
        ("zggd", "", 90, "gated"),
        ("zg0pg", "", 30, "continuous"),
        ("zgfhigqn.2", "", 90, "inverse-gated"),
        ("ours", "", None, None),
        ("ours", POWER_GATED, 29.7, "continuous"),
        ("zgpg", INVERSE_GATED, 30, "inverse-gated"),
        ("ours", PRESATURATION, 90, "none"),
    ],
)
def test_the_pulse_program_tells_flip_angle_and_decoupling(name, text, angle_deg, decoupling):
    found = conditions(Entries("acqus", {"PULPROG": name, "P": [4, 12], "NUC2": "1H"}), text)
    assert (found.flip_angle_deg, found.decoupling) == (angle_deg, decoupling)


def test_integers_follow_their_byte_order_and_scale(tmp_path):
    files = files_of(one_pulse(), tmp_path)
    numbers = np.frombuffer(files["fid"], "<f8").round()
    acqus = files["acqus"].replace(b"DTYPA= 2", b"DTYPA= 0").replace(b"NC= 0", b"NC= -2")
    files |= {"fid": numbers.astype(">i4").tobytes(), "acqus": acqus}
    with pytest.raises(InputError, match="byte order"):
        reread(files)
    found = reread(files | {"acqus": acqus.replace(b"BYTORDA= 0", b"BYTORDA= 1")})
    np.testing.assert_array_equal(found.fid, one_pulse().fid.round() / 4)


def test_delays_come_in_any_unit_and_order(tmp_path):
    files = files_of(series(), tmp_path) | {
        "vdlist": b"20.000m\r\n10s\r\n 0.5 \r\n250u\r\n7\r\n\r\n"
    }
    assert reread(files).series.values_s == pytest.approx((0.02, 10, 0.5, 250e-6))


@pytest.mark.parametrize("rest", [b"", bytes(1024)])
def test_an_aborted_series_keeps_its_finished_rows_and_says_so(rest, tmp_path):
    files = files_of(series(), tmp_path)
    found = reread(files | {"ser": files["ser"][: 3 * 1024] + rest})
    assert (found.shape, found.series.values_s) == ((3, 40), (0.01, 0.1, 1))
    assert found.notes == ("The run ended after 3 of 4 rows.",)


def test_referencing_comes_from_procs_unless_that_is_another_nucleus(tmp_path):
    files = files_of(one_pulse(), tmp_path)
    for zero_mhz, centre_ppm in ((b"400.13040013", 3.25), (b"100.61", 4.25)):
        procs = files["pdata/1/procs"].replace(b"SF= 400.13", b"SF= " + zero_mhz)
        found = reread(files | {"pdata/1/procs": procs})
        assert found.axis.centre_ppm == pytest.approx(centre_ppm, abs=1e-4)


def test_windows_text_is_decoded(tmp_path):
    files = files_of(one_pulse(), tmp_path) | {"pdata/1/title": "50 µl\r\n".encode("cp1252")}
    assert reread(files).conditions.title == "50 µl"


def test_a_processed_spectrum_opens_without_its_fid(tmp_path):
    folder = written("bruker", tmp_path)
    (folder / "fid").unlink()
    for place in (folder, folder / "pdata/1"):
        found = find(place)[0].read()
        assert (found.fid, found.shape) == (None, (400,))
        assert replace(found.axis, centre_ppm=0, width_hz=0) == replace(
            AXIS, centre_ppm=0, width_hz=0
        )
        assert found.stored.ppm[found.stored.real.argmax()] == pytest.approx(7, abs=0.02)
