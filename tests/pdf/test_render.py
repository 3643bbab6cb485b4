"""Reports as PDFium and Poppler, which share no code with reportlab, read them."""

import json
import re
from dataclasses import replace

import pypdfium2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qlims.blocks import Answer, Badge, Facts, Section, Table, Text
from qlims.errors import InputError
from qlims.pdf import Laboratory, render
from qlims.pdf.pages import MARGIN
from tests.pdf import specimens
from tests.tools import run_tool


def pages_of(pdf):
    return [page.get_textpage().get_text_bounded() for page in pypdfium2.PdfDocument(pdf)]


def squeezed(text):
    return re.sub(r"[\s\x02\ufffe-]", "", text)


def with_blocks(*blocks):
    return specimens.certificate(sections=[Section("Part", blocks)], laboratory=Laboratory("L"))


def assert_within_margins(pdf):
    for page in pypdfium2.PdfDocument(pdf):
        text = page.get_textpage()
        for index in range(text.count_rects()):
            left, bottom, right, top = text.get_rect(index)
            assert MARGIN - 2 <= left <= right <= page.get_width() - MARGIN + 2
            assert 25 < bottom <= top < page.get_height() - 25


@pytest.fixture(scope="module")
def awkward():
    return render(specimens.awkward())


def test_every_page_has_its_identifier_number_and_marks_and_only_the_last_the_end(awkward):
    pages = pages_of(awkward)
    assert len(pages) > 5
    for number, page in enumerate(pages, start=1):
        for mark in ("COA-2026-0001", f"Page {number} of {len(pages)}", "DRAFT", "SIMULATED DATA"):
            assert mark in page
        assert ("End of COA-2026-0001" in page) == (number == len(pages))


def test_an_issued_report_has_its_answer_first_and_no_marks():
    pdf = render(specimens.certificate(simulated=False))
    first, second = pages_of(pdf)
    assert "99.52 ± 0.21 %" in first
    assert "Conforms" in first
    assert not re.search("DRAFT|SIMULATED", first + second)
    assert second.index("Warning") < second.index("signal-to-noise")
    assert pypdfium2.PdfDocument(pdf).get_page_size(0) == pytest.approx((595.3, 841.9), abs=0.1)


def test_nothing_is_dropped_or_read_as_markup(awkward):
    text = "\n".join(pages_of(awkward))
    assert squeezed(f"{specimens.AWKWARD} {specimens.LONG_NAME}") in squeezed(text)
    assert re.findall(r"word(\d+)", text) == [str(n) for n in range(900)]
    assert re.findall(r"P-(\d{4})", text) == [f"{n:04d}" for n in range(200)]
    assert all(f"2{n:02d}.0625 ± 0.0125" in text for n in range(16))
    assert "[U+05D0] [U+1F600] [U+0007]" in text


def test_a_tables_headings_are_repeated_on_each_page(awkward):
    assert all("Mass (mg)" in page for page in pages_of(awkward) if "P-0" in page)


def test_no_text_leaves_the_margins_or_overlaps(tmp_path):
    pdf = render(replace(specimens.awkward(), draft=False))
    assert_within_margins(pdf)
    (tmp_path / "report.pdf").write_bytes(pdf)
    layout = run_tool("pdftotext", "-bbox", tmp_path / "report.pdf", "-")
    for page in layout.split("<page ")[1:]:
        found = re.findall(r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)"', page)
        boxes = [tuple(map(float, box)) for box in found]
        assert boxes
        for index, (left, top, right, bottom) in enumerate(boxes):
            for other in boxes[:index]:
                across = min(right, other[2]) - max(left, other[0])
                down = min(bottom, other[3]) - max(top, other[1])
                assert min(across, down) < 2


def test_poppler_finds_the_data_every_font_embedded_and_no_picture_but_the_logo(awkward, tmp_path):
    path = tmp_path / "report.pdf"
    path.write_bytes(awkward)
    run_tool("pdfdetach", "-saveall", "-o", tmp_path, path)
    assert json.loads((tmp_path / "data.json").read_text()) == specimens.awkward().data
    fonts = run_tool("pdffonts", path).splitlines()[2:]
    assert {tuple(line.split()[-5:-2]) for line in fonts} == {("yes", "yes", "yes")}
    pictures = run_tool("pdfimages", "-list", path).splitlines()[2:]
    assert [line.split()[2] for line in pictures] == ["image", "smask"]


@pytest.mark.parametrize(
    "block",
    [
        lambda text: Text(text),
        lambda text: Text(text, "warning"),
        lambda text: Answer("Label", "1 %", text, Badge("Fails", "bad")),
        lambda text: Answer("Label", "1 %", "", Badge(text, "bad")),
        lambda text: Table(["A", "B"], [["a", "b"], [text, "b"], ["a", "b"]]),
        lambda text: Table([text, "B"], [["a", "b"]]),
    ],
)
@pytest.mark.parametrize("joint", ["\n", " ≤ "])
def test_a_block_taller_than_a_page_runs_on(block, joint):
    count = 150 if joint == "\n" else 1000
    pdf = render(with_blocks(block(joint.join(f"w{n}" for n in range(count)))))
    assert_within_margins(pdf)
    text = "\n".join(pages_of(pdf))
    assert re.findall(r"w(\d+)", text) == [str(n) for n in range(count)]


@settings(max_examples=25)
@given(st.text(st.characters(), max_size=70), st.integers(1, 12))
def test_any_text_stays_on_the_page(text, columns):
    blocks = [Answer(text, text, text, Badge(text)), Facts([(text, text)])]
    blocks.append(Table([text] * columns, [[text] * columns]))
    document = with_blocks(*blocks)
    assert_within_margins(render(replace(document, title=text, number=text)))


@pytest.mark.parametrize("logo", [b"<svg/>", specimens.logo()[:300]])
def test_a_logo_that_is_no_picture_is_refused(logo):
    with pytest.raises(InputError, match="PNG or JPEG"):
        render(specimens.certificate(laboratory=Laboratory("L", logo=logo)))
