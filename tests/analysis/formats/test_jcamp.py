from dataclasses import replace

import numpy as np
import pytest

from qlims.analysis.formats import find_in, read
from qlims.analysis.formats.jcamp.compression import expand
from qlims.analysis.simulation.writers import write_jcamp
from qlims.errors import InputError
from tests.analysis.formats.specimens import one_pulse, series

VALUES = [1, 2, 3, 3, 2, 1, 0, -1, -2, -3]
SPECTRUM = """##TITLE= ten points
##DATA TYPE= NMR SPECTRUM
##.OBSERVE FREQUENCY= 100
{more}
##XUNITS= HZ
##FIRSTX= 900
##LASTX= 0
##YFACTOR= 0.5
##NPOINTS= 10
##XYDATA= (X++(Y..Y))
900 1JT%jX $$ a comment
##END=
"""
PLANE = """##TITLE= as TopSpin exports a 2D spectrum
##DATA TYPE= nD NMR SPECTRUM
##.OBSERVE FREQUENCY= 100.001
##$OFFSET= 10
##$SF= 100
##$OFFSET= 60
##$SF= 25
##NTUPLES= nD NMR SPECTRUM
##SYMBOL= F1, F2, Y
##VAR_DIM= 2, 10, 10
##UNITS= HZ, HZ, ARBITRARY UNITS
##FACTOR= 1, 100, 2
##FIRST= 1500, 900, 1
##LAST= 500, 0, 0
##PAGE= F1=1500
##DATA TABLE= (F2++(Y..Y)), PROFILE
9AJT%jX
##PAGE= F1=500
##DATA TABLE= (F2++(Y..Y)), PROFILE
9@S0
##END NTUPLES= nD NMR SPECTRUM
##END=
"""


def parsed(text):
    return find_in({"file": text.encode()}, "file")[0].read()


@pytest.mark.parametrize(
    "table",
    [
        "0 1 2 3 3 2\n5 1 0 -1 -2 -3",
        "0,1.0E+00,0.2e1,30E-1,3,2,1,0,-1,-2,-3",
        "0+1+2+3+3+2+1+0-1-2-3",
        "0ABCCBA@abc",
        "0ABCTBA@abc",
        "0AJJ%jjjjjj",
        "0AJT%jX",
        "0AJT\n2CTjT\n5AjV\n9c",
        "0AJT%\n4BjW",
    ],
)
def test_every_compression_expands_to_the_same_values(table):
    assert expand(table, 10).tolist() == VALUES


def test_a_lone_e_is_a_squeezed_five():
    assert expand("0E1e2", 2).tolist() == [51, -52]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("0AJT\n2G%jX", "fails its own check near point 3"),
        ("0As99999999999", "repeat count runs past"),
        ("0JJJ", "does not begin with a value"),
        ("0 1 ? 3", "the character '\\?'"),
        ("0 1 2.3.4", "not a number"),
    ],
)
def test_a_damaged_table_is_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        expand(table, 10)


@pytest.mark.parametrize(
    ("more", "highest_ppm"),
    [("", 9), ("##$OFFSET= 8.5", 8.5), ("##.SHIFT REFERENCE= (INTERNAL, CDCl3, 3, 7.26)", 9.26)],
)
def test_referencing(more, highest_ppm):
    found = parsed(SPECTRUM.format(more=more))
    assert found.stored.ppm == pytest.approx(highest_ppm - np.arange(10)[::-1])
    assert (2 * found.stored.real[::-1]).tolist() == VALUES
    assert bool(found.notes) == (not more)


def test_pairs_of_x_and_y():
    pairs = "; ".join(f"{900 - 100 * point}, {value}" for point, value in enumerate(VALUES))
    text = SPECTRUM.format(more="").partition("##XYDATA")[0]
    found = parsed(f"{text}##XYPOINTS= (XY..XY)\n{pairs}\n##END=")
    assert (2 * found.stored.real[::-1]).tolist() == VALUES


def test_a_2d_spectrum_has_a_row_for_each_shift():
    stored = parsed(PLANE).stored
    assert (stored.indirect_ppm.tolist(), stored.ppm[-1]) == ([20, 60], 10)
    assert (stored.real[:, ::-1] / 2).tolist() == [[0] * 10, VALUES]


def test_a_linked_file_gives_its_fid_and_its_spectrum(tmp_path):
    fid = write_jcamp(one_pulse(), tmp_path / "fid.dx").read_text()
    link = f"##TITLE= both\n##DATA TYPE= LINK\n{fid}{SPECTRUM.format(more='')}"
    found = parsed(f"{link}##END=")
    assert (found.fid.shape, found.stored.real.shape) == ((200,), (10,))
    with pytest.raises(InputError, match="several FIDs"):
        parsed(f"{link}{fid}##END=")


def test_the_pages_of_a_t1_series_give_its_delays(tmp_path):
    original = series(program="T1")
    assert read(write_jcamp(original, tmp_path / "t1.dx")).series == original.series


def test_an_unknown_sense_of_rotation_is_noted(tmp_path):
    text = write_jcamp(replace(one_pulse(), group_delay=-8), tmp_path / "fid.dx").read_text()
    assert (parsed(text).notes, parsed(text).group_delay) == ((), -8)
    assert "mirrored" in parsed(text.replace("##$REVERSE= no\n", "")).notes[0]
