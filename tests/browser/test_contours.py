import json
import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from apps.demo import hsqc
from apps.demo.spectrometer import upload_of
from apps.methods.models import Method
from apps.spectra.services import register_dataset
from qlims.analysis.simulation import esters
from qlims.analysis.simulation.esters import ESTERS, STANDARD

PATIENCE_MS = 20_000


class Plot:
    def __init__(self, page):
        self.page, self.element = page, page.get_by_role("application", name="Contour plot")

    def view(self):
        expect(self.element).to_have_attribute("aria-busy", "false", timeout=PATIENCE_MS)
        return json.loads(self.element.get_attribute("data-view"))

    def place(self, h_ppm, c_ppm):
        view = self.view()
        self.element.scroll_into_view_if_needed()
        (h_low, h_high), (c_low, c_high) = view["h"], view["c"]
        box, frame = self.element.bounding_box(), view["frame"]
        return (
            box["x"] + frame["left"] + frame["width"] * (h_high - h_ppm) / (h_high - h_low),
            box["y"] + frame["top"] + frame["height"] * (c_ppm - c_low) / (c_high - c_low),
        )


def test_an_analyst_marks_unfolds_and_assigns_peaks_and_is_told_of_lost_ones(page_of, analyst):
    mixture = {STANDARD: 100, **dict.fromkeys(ESTERS, 60)}
    dataset = register_dataset(analyst, hsqc.hsqc(mixture, 1))
    lactate, standard = (hsqc.compound(analyst, one).name for one in (ESTERS[0], STANDARD))
    page = page_of(analyst)
    page.goto(dataset.get_absolute_url())
    plot, rows = Plot(page), page.get_by_role("table", name="Peaks").locator("tbody tr")
    checks = page.get_by_label("Checks of the marked peaks")

    page.mouse.click(*plot.place(3.005, 72.7))
    rows.first.get_by_role("button", name="One spectral width lower").click()
    expect(rows.first.get_by_label("True 13C (ppm)")).to_have_value(re.compile(r"42\.(60|59|61)"))
    start, end = plot.place(4.5, 66), plot.place(4.1, 70)
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()
    assert plot.view()["h"] == pytest.approx([4.1, 4.5], abs=0.01)
    level = page.locator("[data-level]").text_content()
    plot.element.press("[")
    expect(page.locator("[data-level]")).not_to_have_text(level)
    page.mouse.click(*plot.place(4.27, 67.8))
    page.mouse.click(*plot.place(4.42, 66.6))
    expect(rows.nth(2)).to_contain_text("Missing", timeout=PATIENCE_MS)
    expect(checks).to_contain_text("is missing")

    rows.nth(2).get_by_label("1H (ppm)", exact=True).fill("3,0")
    rows.nth(2).get_by_label("True 13C (ppm)").fill("72.6")
    page.keyboard.press("Enter")
    expect(checks).to_contain_text("fold onto each other", timeout=PATIENCE_MS)
    expect(rows.first).to_contain_text("Not resolved")
    rows.nth(2).get_by_role("button", name="Remove").click()

    rows.first.get_by_label("Compound").select_option(label=standard)
    rows.first.get_by_label("Carbons").fill("2")
    page.get_by_label("Standard", exact=True).select_option(label=standard)
    page.get_by_role("button", name="Save the method").click()
    expect(rows.nth(1)).to_contain_text("Whose peak is it?")
    rows.nth(1).get_by_label("Compound").select_option(label=lactate)
    expect(rows.nth(1)).to_contain_text("0.11", timeout=PATIENCE_MS)
    page.get_by_role("button", name="Save the method").click()
    expect(page.get_by_text("The method is saved")).to_be_visible(timeout=PATIENCE_MS)
    saved = list(Method.objects.get().signals.values_list("indirect_ppm", "nuclei"))
    assert saved == [pytest.approx((42.6, 2), abs=0.02), pytest.approx((67.8, 1), abs=0.02)]

    data = esters.hsqc_of(mixture, 2, replace(esters.SMALL, sampled_fraction=0.25))
    in_order = replace(data.indirect, sampled=tuple(sorted(data.indirect.sampled)))
    wrong = register_dataset(analyst, upload_of(replace(data, indirect=in_order), "sorted"))
    page.goto(wrong.get_absolute_url())
    expect(page.locator("[data-problem]")).to_contain_text("nuslist", timeout=PATIENCE_MS)
