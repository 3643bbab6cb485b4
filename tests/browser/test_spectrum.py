import re
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from apps.measurements.models import Measurement
from apps.methods.models import Method
from tests.apps.spectra import builders


class Canvas:
    def __init__(self, page):
        self.page, self.element = page, page.get_by_role("application", name="Spectrum")
        expect(self.element).to_have_attribute("aria-busy", "false", timeout=20_000)

    def shown_ppm(self):
        self.page.evaluate("() => new Promise(requestAnimationFrame)")
        return [float(self.element.get_attribute(f"data-{end}-ppm")) for end in ("left", "right")]

    def place(self, ppm):
        self.element.scroll_into_view_if_needed()
        box, (left, right) = self.element.bounding_box(), self.shown_ppm()
        return box["x"] + box["width"] * (left - ppm) / (left - right), box["y"] + box["height"] / 2

    def drag(self, from_ppm, to_ppm):
        start, end = self.place(from_ppm), self.place(to_ppm)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=4)
        self.page.mouse.up()

    def span_ppm(self):
        left, right = self.shown_ppm()
        return left - right

    @contextmanager
    def changing(self):
        before = self.element.get_attribute("data-left-ppm")
        yield
        expect(self.element).not_to_have_attribute("data-left-ppm", before)

    def pinch(self, factor):
        x, y = self.place(sum(self.shown_ppm()) / 2)
        session = self.page.context.new_cdp_session(self.page)
        with self.changing():
            for step, reach in (("Start", 240), ("Move", 240 * factor), ("End", 0)):
                points = [{"x": x + side * reach, "y": y} for side in (-1, 1) if reach]
                event = {"type": f"touch{step}", "touchPoints": points}
                session.send("Input.dispatchTouchEvent", event)


def limits(row):
    return [float(row.get_by_label(label).input_value()) for label in ("From (ppm)", "To (ppm)")]


def test_an_analyst_marks_the_signals_and_gets_the_purity(page_of, analyst):
    dataset = builders.dataset(analyst)
    replicate = builders.dataset(analyst, dataset.preparation, seed=2)
    page = page_of(analyst)
    page.goto(dataset.get_absolute_url())
    canvas = Canvas(page)
    rows = page.get_by_role("table", name="Signals").locator("tbody tr")
    page.get_by_role("button", name="Show all").click()

    canvas.drag(6.5, 6.0)
    canvas.drag(6.0, 6.1)
    canvas.drag(6.3, 6.37)
    assert limits(rows.first) == pytest.approx([6.57, 6.17], abs=0.02)
    expect(rows.first.get_by_label("Compound").locator(":checked")).to_have_text("Maleic acid")
    expect(rows.first.get_by_label("Nuclei")).to_have_value("2")

    page.get_by_role("button", name="Mark 1.48 (d, J 7.2 Hz)").click()
    rows.last.get_by_label("Compound").select_option(label="L-Alanine")
    rows.last.get_by_label("Nuclei").fill("3")
    rows.last.get_by_label("From (ppm)").fill("17,3")
    expect(page.get_by_role("status").filter(has_text="outside the spectrum")).to_be_visible()
    page.get_by_role("button", name="Calculate").click()
    expect(page.get_by_role("alert")).to_contain_text("outside the spectrum")
    rows.last.get_by_label("From (ppm)").fill("1,73")
    rows.last.get_by_label("To (ppm)").fill("1.23")
    # 10 mg each: 0.987 / 89.09 mol of alanine for 0.9994 / 116.07 mol of maleic acid.
    expect(rows.last.locator("[data-shown=detail]")).to_have_text(re.compile(r"^1\.28"))

    canvas.element.focus()
    page.keyboard.press("n")
    left, right = canvas.shown_ppm()
    assert right < 6.3 < left < right + 1
    page.keyboard.press("+")
    assert canvas.shown_ppm()[0] < left
    canvas.pinch(1 / 3)
    assert canvas.span_ppm() == pytest.approx(3 * (left - right) / 1.5, rel=0.02)
    page.mouse.move(*canvas.place(6.3))
    with canvas.changing():
        page.mouse.wheel(0, -400)
    assert canvas.span_ppm() < left - right
    with page.expect_response(re.compile(f"/{replicate.pk}/trace/")):
        page.get_by_label(replicate.number).check()

    page.get_by_text("Processing, phase and referencing").click()
    reason = page.get_by_label("Reason for processing by hand")
    expect(reason).to_be_hidden()
    page.get_by_label("Turn all lines").fill("20")
    expect(reason).to_be_visible()
    page.get_by_role("button", name="Automatic phase").click()
    page.get_by_role("button", name="Calculate").click()

    expect(page.get_by_role("heading", name="Purity of L-Alanine", level=1)).to_be_visible()
    result = Measurement.objects.get()
    assert result.results.get().value == pytest.approx(builders.PURITY, abs=0.3)
    assert (len(result.evaluations), Method.objects.count()) == (2, 1)
    page.get_by_role("link", name="Open the spectrum").click()
    assert limits(rows.last) == [1.73, 1.23]


def test_a_line_of_one_point_shows_among_half_a_million(page_of, analyst):
    page = page_of(analyst)
    page.goto("/planner/")
    drawn = page.evaluate(
        """async () => {
          const base = document.querySelector("script[src$='forms.js']").src;
          const load = (name) => import(new URL(`spectrum/${name}.js`, base));
          const [{ Curve }, { View }, { strokeCurve }] = await Promise.all(
            ["curve", "view", "strokes"].map(load));
          const view = Object.assign(new View(), { width: 1000, height: 300, highPpm: 10 });
          return [0, 31, 32, 262_144, 400_001, 524_287].map((index) => {
            const values = new Float32Array(2 ** 19);
            values[index] = 1;
            const context = new OffscreenCanvas(1000, 300).getContext("2d");
            strokeCurve(context, view, new Curve(values, 0, 10), "#000");
            const row = context.getImageData(0, Math.ceil(view.y(1)), 1000, 1).data;
            return row.filter((_, at) => at % 4 === 3).indexOf(255);
          });
        }"""
    )
    assert drawn == pytest.approx([999, 999, 999, 500, 237, 0], abs=1)
    assert -1 not in drawn
