import json

import numpy as np
import pytest

from apps.demo import assay, bench
from apps.demo.spectrometer import upload_of
from apps.spectra import leads
from apps.spectra.models import Evaluation
from apps.spectra.services import register_dataset
from qlims.analysis.simulation.spectra import Experiment, Signal, simulate
from qlims.blocks import Section, Text
from tests.apps.spectra import builders
from tests.apps.spectra.builders import post


@pytest.fixture
def dataset(analyst):
    return builders.dataset(analyst)


@pytest.fixture
def reader(client_of, auditor):
    return client_of(auditor)


def unpack(content):
    length = int.from_bytes(content[:4], "little")
    header = json.loads(content[4 : 4 + length])
    curves = np.frombuffer(content, "<f4", offset=4 + length).reshape(-1, header["points"])
    return header, dict(zip(header["curves"], curves, strict=True))


def test_the_trace_is_whole_and_turns_as_its_header_says(dataset, reader):
    header, curves = unpack(post(reader, "dataset-trace", dataset, zero_fill=2).content)
    ppm = np.linspace(header["low_ppm"], header["high_ppm"], 2 * 16384)
    assert ppm[curves["real"].argmax()] in (
        pytest.approx(6.3, abs=1e-3),
        pytest.approx(1.48, abs=0.011),
    )
    applied = header["processing"]
    phase = {"phase0_deg": applied["phase0_deg"] + 30, "phase1_deg": applied["phase1_deg"] - 50}
    other, turned = unpack(post(reader, "dataset-trace", dataset, zero_fill=2, **phase).content)
    angle = np.radians(30 - 50 * (np.arange(ppm.size) / ppm.size - 0.5))
    preview = curves["real"] * np.cos(angle) - curves["imaginary"] * np.sin(angle)
    assert turned["real"] * other["scale"] / header["scale"] == pytest.approx(preview, abs=1e-3)


def test_a_line_fit_comes_with_its_curve(dataset, reader, analyst):
    marks = builders.marks(analyst)[:1]
    header, curves = unpack(
        post(reader, "dataset-trace", dataset, mode="fit", signals=marks).content
    )
    ppm = np.linspace(header["low_ppm"], header["high_ppm"], header["points"])
    inside = np.abs(ppm - 6.3) < 0.1
    assert curves["fitted"][inside] == pytest.approx(curves["real"][inside], abs=0.01)


def test_live_areas_are_relative_to_the_standard_and_write_nothing(dataset, reader, analyst):
    marks = builders.marks(analyst)[::-1]
    answer = post(reader, "dataset-areas", dataset, signals=marks).json()
    ratio = (0.987 / 89.094) / (0.9994 / 116.072)
    relative = [signal["relative"] for signal in answer["signals"]]
    assert relative == pytest.approx([3 * ratio, ratio, 2], rel=3e-3)
    assert "relaxation" in {check["code"] for check in answer["checks"]}
    assert not Evaluation.objects.exists()


def test_a_known_signal_is_offered_only_where_it_lies(dataset, reader, analyst):
    marks = [{"from_ppm": 6.1, "to_ppm": 6.5}, {"from_ppm": 7, "to_ppm": 7.5}]
    signals = post(reader, "dataset-areas", dataset, signals=marks).json()["signals"]
    known = {"compound": bench.compound(analyst).pk, "nuclei": 2, "t1_s": 7.0}
    assert [signal["known"] for signal in signals] == [known, None]


def test_suggestions_name_multiplets_and_the_solvent(dataset, reader):
    found = post(reader, "dataset-suggestions", dataset).json()["suggestions"]
    assert [one["multiplicity"] for one in found] == ["s", "s", "q", "d"]
    assert [bool(one["label"]) for one in found] == [False, True, False, False]


def test_referencing_finds_the_solvents_line_or_says_why_not(analyst, reader):
    data = simulate(
        [Signal(7.31), Signal(2.0)], Experiment(**builders.SMALL, solvent="CDCl3", snr=500)
    )
    dataset = register_dataset(analyst, upload_of(data, "off"))
    shift_ppm = post(reader, "dataset-reference", dataset).json()["shift_ppm"]
    assert shift_ppm == pytest.approx(7.26 - 7.31, abs=2e-3)
    assert "no line of TMS" in post(reader, "dataset-reference", dataset, on="tms").json()["detail"]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"signals": [{"from_ppm": 40, "to_ppm": 41}]}, "outside the spectrum"),
        ({"signals": [{"from_ppm": "1,234", "to_ppm": 2}]}, "1,234"),
        ({"zero_fill": 10**6}, "from 1 to 16"),
    ],
)
def test_bad_questions_are_refused_in_words(dataset, reader, body, words):
    response = post(reader, "dataset-areas", dataset, **body)
    assert response.status_code == 400
    assert words in str(response.json())


def test_a_reader_gets_the_viewer_without_its_button(dataset, reader, client_of, analyst):
    assay.method(analyst)
    own, other = (one.get(dataset.get_absolute_url()).text for one in (client_of(analyst), reader))
    assert "<canvas" in other
    assert [">Calculate</button>" in text for text in (own, other)] == [True, False]


def test_other_data_say_what_they_are_until_an_app_supplies_their_lead(
    analyst, reader, monkeypatch
):
    url = builders.series(analyst, "other").get_absolute_url()
    monkeypatch.setattr(leads, "_suppliers", [])
    assert "a series of spectra of 9 × 4096 points" in reader.get(url).text
    leads.supply_lead(lambda dataset, actor: leads.Lead.of([Section("", [Text("Echoes")])]))
    assert "Echoes" in reader.get(url).text
