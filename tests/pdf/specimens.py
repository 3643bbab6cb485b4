"""Documents with made-up figures that use every kind of block, plainly and awkwardly."""

import io

import numpy as np
from PIL import Image, ImageDraw

from qlims.analysis.checks import Check
from qlims.blocks import (
    Answer,
    Badge,
    Bar,
    Bars,
    Checks,
    Facts,
    Link,
    Plot,
    Section,
    Series,
    Span,
    Table,
    Text,
)
from qlims.pdf import Document, Laboratory

AWKWARD = "<b>& δ¹³C −30.6 ‰ ≤ 0.5 µg Образец 定量核磁共振 &amp; </para>"
LONG_NAME = "(2S,3R,4S,5S,6R)-2-[(2R,3S,4R,5R)-4,5,6-trihydroxy-2-(hydroxymethyl)oxan-3-yl]" * 2


def logo():
    picture = Image.new("RGBA", (600, 200))
    pen = ImageDraw.Draw(picture)
    for x, top in ((120, 110), (220, 20), (320, 60), (420, 20), (520, 110)):
        pen.polygon([(x - 45, 190), (x, top), (x + 45, 190)], fill="#1f5f8b")
    file = io.BytesIO()
    picture.save(file, "PNG")
    return file.getvalue()


def spectrum(labels=("Maleic acid", "Alanine CH", "Alanine CH₃")):
    ppm = np.linspace(0, 8, 65536)
    lines = {6.3: 2, 3.75: 0.12, 3.77: 0.38, 3.79: 0.38, 3.81: 0.12, 1.47: 1.5, 1.49: 1.5}
    height = sum(area / (1 + ((ppm - shift) / 0.002) ** 2) for shift, area in lines.items())
    height += np.random.default_rng(1).normal(0, 0.002, ppm.size)
    limits = ((6.1, 6.5), (3.7, 3.86), (1.4, 1.56))
    return Plot(
        "Chemical shift (ppm)",
        "",
        [Series("", ppm, height, "line")],
        [Span(*ends, label) for ends, label in zip(limits, labels, strict=True)],
        caption="The spectrum and its integration regions.",
        x_reversed=True,
        y_ticks=False,
    )


def calibration():
    x, grid = np.array([1.0, 2, 5, 10, 15, 20]), np.linspace(0, 21, 50)
    y = 2e5 * x + np.array([1, -2, 3, -1, 2, -2]) * 2e4
    series = [
        Series("Standards", x, y, y_error=np.full(6, 1.5e5), x_error=x * 0.02, colour=0),
        Series("Excluded", [12], [3.2e6], "excluded"),
        Series("Fit", grid, 2e5 * grid, "line", colour=1),
        Series("95 % band", grid, 2e5 * grid, "band", 1e5 + 1e3 * (grid - 9) ** 2, colour=1),
        Series("Limit", [0, 21], [4e5, 4e5], "dashed"),
    ]
    return Plot("Concentration (mM)", "Area", series, caption="Area against concentration.")


def replicates(count):
    rows = [
        [
            f"P-{n:04d}",
            f"{3.5 + n / 997:.3f}",
            f"{99.4 + n % 7 / 30:.2f} ± 0.21",
            Badge("Pass", "good"),
        ]
        for n in range(count)
    ]
    return Table(["Preparation", "Mass (mg)", "Purity (%)", "Checks"], rows, numeric=(1, 2))


def certificate(rows=3, **changes):
    detail = "Expanded uncertainty, k = 2.0, 95 % coverage. Specification: ≥ 99.0 %."
    facts = [("Sample", Link("S-0001 L-alanine", "/samples/1/")), ("Method", "¹H qNMR, version 2")]
    shares = [("Sample mass", 0.52), ("Standard mass", 0.31), ("Area ratio", 0.17)]
    checks = [
        Check("snr", "pass", "The signal-to-noise ratio is 4200."),
        Check("relaxation", "warn", "The repetition time is only 5.2 T₁. Lengthen the delay."),
    ]
    answer = Answer("Purity of L-alanine", "99.52 ± 0.21 %", detail, Badge("Conforms", "good"))
    sections = [
        Section("", [answer, Text("The relaxation check gave a warning.", "warning")]),
        Section("Item and method", [Facts(facts), Text("The results apply only to this item.")]),
        Section("Spectrum", [spectrum()]),
        Section("Uncertainty budget", [Bars([Bar(n, s, f"{s * 100:.0f} %") for n, s in shares])]),
        Section("Calibration", [calibration()]),
        Section("Replicates", [replicates(rows)]),
        Section("Checks", [Checks(checks)]),
    ]
    fields = {
        "title": "Certificate of analysis",
        "subtitle": "Purity by quantitative ¹H NMR",
        "number": "COA-2026-0001",
        "laboratory": Laboratory("Example laboratory", "1 Example Street\nExample Town", logo()),
        "sections": sections,
        "simulated": True,
        "data": {"format": 1, "purity_percent": 99.52, "note": AWKWARD},
    }
    return Document(**{**fields, **changes})


def awkward():
    both = f"{AWKWARD} {LONG_NAME}"
    essay = " ".join(f"word{n}" for n in range(900))
    wide = Table(
        [f"Quantity {n}" for n in range(16)],
        [[f"{row}{n:02d}.0625 ± 0.0125" for n in range(16)] for row in (1, 2)],
        numeric=range(16),
    )
    names = [both, "Day 2", "定量核磁共振", *(f"Preparation {n}" for n in range(9))]
    bars = [
        Series(both, names, range(-3, 9), "bars", [0.5] * 12),
        Series("B", names, [2] * 12, "bars"),
    ]
    sections = [
        Section(
            both, [Answer(both, AWKWARD, both, Badge(AWKWARD, "bad")), Text("א 😀 \x07", "bad")]
        ),
        Section("Facts", [Facts([(both, both), ("Taller than a page", essay), ("Empty", "")])]),
        Section("Tables", [wide, Table([AWKWARD, "Name", "n"], [[both, "核" * 150, "1"]], [2])]),
        Section("Bars", [Bars([Bar(both, 1.2, AWKWARD), Bar("None", float("nan"), "")])]),
        Section(
            "Plots", [spectrum((both, AWKWARD, AWKWARD)), Plot(both, AWKWARD, bars, caption=both)]
        ),
        Section("Nothing", [Plot("x", "y", []), Table(["Empty"], []), Facts([]), Checks([])]),
        Section("Rows", [replicates(200)]),
    ]
    laboratory = Laboratory(both, both, logo())
    return certificate(
        title=AWKWARD,
        subtitle=both,
        laboratory=laboratory,
        sections=sections,
        draft=True,
        paper="Letter",
    )
