from xml.etree import ElementTree

import numpy as np
import pypdfium2
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from qlims.blocks import Plot, Series, Span
from qlims.errors import InputError
from qlims.pdf.axes import number_axis
from qlims.pdf.marks import thin
from qlims.pdf.plots import save_plot
from tests.pdf import specimens


@pytest.mark.parametrize("reverse", [False, True])
def test_a_peak_one_point_wide_is_drawn_above_its_tick(tmp_path, reverse):
    x, y = np.linspace(0, 10, 100_001), np.zeros(100_001)
    y[20_000] = 1
    plot = Plot("", "", [Series("", x, y, "line")], x_reversed=reverse, y_ticks=False)
    save_plot(plot, tmp_path / "plot.png")
    save_plot(plot, tmp_path / "plot.pdf")
    page = pypdfium2.PdfDocument(tmp_path / "plot.pdf")[0]
    text = page.get_textpage()
    left, _, right, _ = text.get_charbox(text.search("2").get_next()[0])
    pixels = np.asarray(Image.open(tmp_path / "plot.png").convert("L"))
    darkest = pixels[len(pixels) // 3].argmin() / pixels.shape[1] * page.get_width()
    assert left < darkest < right
    assert (darkest > page.get_width() / 2) == reverse
    assert (tmp_path / "plot.pdf").stat().st_size < 100_000


def test_thinning_keeps_the_extremes_in_order():
    x, y = np.linspace(500, 0, 65536), np.random.default_rng(1).normal(size=65536)
    thin_x, thin_y = thin(x, y)
    assert thin_x.size < 4100
    assert (thin_y.min(), thin_y.max()) == (y.min(), y.max())
    assert np.all(np.diff(thin_x) < 0)


def test_an_svg_holds_labels_as_text(tmp_path):
    save_plot(specimens.spectrum(("<b>&", "δ", "C")), tmp_path / "plot.SVG")
    texts = list(ElementTree.parse(tmp_path / "plot.SVG").iterfind(".//{*}text"))
    assert {"<b>&", "δ", "Chemical shift (ppm)"} <= {text.text for text in texts}
    assert all("sans-serif" in text.get("style") for text in texts)


@given(st.floats(-1e15, 1e15, allow_subnormal=False), st.floats(0, 1e15, allow_subnormal=False))
def test_ticks_are_distinct_and_say_where_they_stand(low, extent):
    axis = number_axis(np.array([low, low + extent]), 0.05, False, 5)
    assert axis.first <= low <= low + extent <= axis.last
    assert 2 <= len({label for _, label in axis.ticks}) == len(axis.ticks) <= 10
    power = axis.factor.partition("10")[2].translate(
        str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", ")")
    )
    for value, label in axis.ticks:
        read = float(label.replace("−", "-")) * 10.0 ** int(power or 0)
        assert read == pytest.approx(value, abs=(axis.last - axis.first) / 100)


@pytest.mark.parametrize("style", ["points", "excluded", "line", "dashed", "band", "bars"])
@pytest.mark.parametrize("y", [[], [1.0], [2.0, 2.0], [1, np.nan, np.inf, 3, 4]])
def test_empty_flat_and_missing_values_still_give_a_sound_file(tmp_path, style, y):
    series = Series("Series", range(len(y)), y, style, y_error=y)
    save_plot(Plot("x", "y", [series]), tmp_path / "plot.svg")
    svg = (tmp_path / "plot.svg").read_text()
    assert "Series" in svg
    assert "nan" not in svg
    assert "inf" not in svg


def test_labels_with_no_room_are_counted(tmp_path):
    spans = [Span(0.5, 0.51, f"Signal {n}") for n in range(10)]
    save_plot(Plot("x", "y", [Series("", [0, 1], [0, 1])], spans), tmp_path / "plot.svg")
    assert "4 more regions" in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize(("name", "message"), [("p.gif", "must end in"), ("no/p.pdf", "No such")])
def test_a_bad_path_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        save_plot(specimens.calibration(), tmp_path / name)
