import numpy as np
import pytest

from qlims.analysis.formats import find_in
from qlims.errors import InputError

PPM = np.linspace(10, -1, 101)
HEIGHTS = np.arange(101) / 4 - 3


def table(row="{:.2f},{:.2f}", heading="", mark=".", shifts=PPM):
    rows = (row.format(*pair).replace(".", mark) for pair in zip(shifts, HEIGHTS, strict=False))
    return heading + "\n".join(rows)


def parsed(content):
    return find_in({"file": content}, "file")[0].read()


@pytest.mark.parametrize(
    "content",
    [
        table().replace("-", "−").encode(),
        table("{:.2f}, {:.2f}", "Sample 1, 400 MHz\n\nppm, intensity\n").encode("utf-8-sig"),
        table("{:.2f}\t{:.3E}\t\r").encode("utf-16"),
        table("  {:+.2f}   {:.2f}\n").encode(),
        table("{:.2f};{:.2f}", "Maßstab;Höhe\n", ",").encode("cp1252"),
        table("{:.2f}\t{:.2f}", mark=",").encode(),
        table('"{:.2f}","{:.2f}"', mark=",").encode(),
    ],
    ids=range(7),
)
def test_columns_are_read_however_they_were_saved(content):
    found = parsed(content)
    assert (found.fid, found.axis.frequency_mhz) == (None, None)
    assert found.stored.ppm == pytest.approx(PPM[::-1])
    assert found.stored.real == pytest.approx(HEIGHTS[::-1])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table(heading="ppm,y\n") + "\n-1.11", "line 103 does not hold two numbers"),
        (table() + "\n-1.11,high", "not a number"),
        (table(heading="Frequency (Hz),y\n"), "not a shift in ppm"),
        (table(shifts=PPM * 400), "not a shift in ppm"),
        (table(shifts=PPM[:6]), "6 rows, too few"),
        (table(shifts=PPM**2), "not evenly spaced"),
    ],
    ids=range(6),
)
def test_other_tables_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parsed(text.encode())


def test_a_damaged_first_row_is_not_dropped_in_silence():
    assert "taken as a heading" in parsed(table(heading="n/a,1.25\n").encode()).notes[0]
    assert not parsed(table(heading="# SF = 400.13\n").encode()).notes
