import pytest
from django.urls import reverse

from apps.demo import assay, bench
from apps.demo.signing import pass_review
from apps.measurements.models import Measurement
from apps.measurements.services import measure
from apps.methods.models import Method
from apps.reviews import workflow
from apps.spectra.models import Evaluation
from apps.spectra.services import evaluate, register_dataset
from apps.spectra.uploads import take_in
from tests.apps.spectra import builders
from tests.apps.spectra.builders import PURITY, post, typed
from tests.laboratory import PASSWORD


@pytest.fixture
def client(client_of, analyst):
    return client_of(analyst)


@pytest.fixture
def dataset(analyst):
    return builders.dataset(analyst)


@pytest.fixture
def marks(analyst):
    return builders.marks(analyst)


def value(response):
    assert response.status_code == 200, response.text
    return response.json()["computed"]["results"][0]["value"]


def test_marks_give_the_purity_and_marking_again_piles_nothing_up(analyst, client, dataset, marks):
    builders.dataset(analyst, dataset.preparation, seed=2)
    first = post(client, "dataset-calculate", dataset, signals=marks)
    assert value(first) == pytest.approx(PURITY, abs=0.2)
    assert Method.objects.get().name == "Purity of L-Alanine against Maleic acid"

    again = post(client, "dataset-calculate", dataset, signals=marks[:2], measurand="molar-ratio")
    assert value(again) == pytest.approx((0.987 / 89.094) / (0.9994 / 116.072), rel=3e-3)
    assert [model.objects.count() for model in (Method, Measurement, Evaluation)] == [1, 1, 2]
    assert Method.objects.get().name.startswith("Molar ratio of")


def test_the_marked_method_is_approved_with_its_result_and_then_reused(
    analyst, qa, client, dataset, marks
):
    post(client, "dataset-calculate", dataset, signals=marks)
    result = workflow.submit(analyst, Measurement.objects.get())
    held = post(client, "dataset-calculate", dataset, signals=marks)
    assert (held.status_code, "is with QA" in held.json()["detail"]) == (409, True)
    assert ">Calculate</button>" not in client.get(dataset.get_absolute_url()).text

    pass_review(analyst, qa, PASSWORD, workflow.recall(analyst, result))
    method = Method.objects.get(state="approved")
    reused = post(client, "dataset-measure", builders.dataset(analyst, seed=3), method=method.pk)
    assert value(reused) == pytest.approx(PURITY, abs=0.2)
    adjusted = post(client, "evaluation-adjust", dataset.evaluations.get(), zero_fill=4)
    assert "is approved" in adjusted.json()["detail"]


def test_a_draft_that_another_sample_uses_is_no_longer_changed_by_marks(
    analyst, client, dataset, marks
):
    post(client, "dataset-calculate", dataset, signals=marks)
    shared = Method.objects.get()
    evaluate(analyst, builders.dataset(analyst, seed=3), shared)
    post(client, "dataset-calculate", dataset, signals=marks[:2])
    assert (Method.objects.count(), shared.signals.count()) == (2, 3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda marks: marks[1:], "Mark a signal of the standard, Maleic acid."),
        (lambda marks: marks[:1], "Mark a signal of an analyte"),
        (lambda marks: [marks[0], marks[1] | {"from_ppm": 31, "to_ppm": 30}], "is outside the"),
    ],
)
def test_a_refusal_is_one_message_and_keeps_the_marks(client, dataset, marks, change, words):
    rows = change(marks)
    url = reverse("dataset-marks", args=[dataset.pk])
    response = client.post(url, typed("signals", rows, measurand="purity"))
    assert response.text.count('role="alert"') == 1
    assert words in response.text
    assert f'value="{rows[-1]["to_ppm"]}"' in response.text
    assert f'value="{rows[-1]["compound"]}" selected' in response.text
    assert not Method.objects.exists()


def test_a_phase_needs_a_reason_and_stays_with_its_spectrum(analyst, client, dataset, marks):
    other = builders.dataset(analyst, dataset.preparation, seed=2)
    body = {"signals": marks, "phase0_deg": -47, "phase1_deg": 3, "line_broadening_hz": 0.5}
    assert "manual_reason" in post(client, "dataset-calculate", dataset, **body).json()["errors"]
    post(client, "dataset-calculate", dataset, **body, manual_reason="Trial")
    post(client, "dataset-calculate", other)
    assert Method.objects.get().processing == {"line_broadening_hz": 0.5}
    assert dataset.evaluations.get().applied["phase0_deg"] == -47
    (departure,) = Measurement.objects.get().departures()
    assert dataset.name in departure


def test_under_a_method_a_change_replaces_the_evaluation_and_can_be_undone(
    analyst, client, dataset, marks
):
    method = assay.method(analyst)
    automatic = evaluate(analyst, dataset, method)
    result = measure(analyst, [automatic])
    url = reverse("evaluation-spectrum", args=[automatic.pk])
    assert url in client.get(dataset.get_absolute_url()).text
    assert url in client.get(automatic.get_absolute_url()).text
    assert "Open the spectrum" in client.get(result.get_absolute_url()).text

    usual = [{key: mark[key] for key in ("from_ppm", "to_ppm")} for mark in marks]
    moved = [usual[0] | {"from_ppm": 6.6}, *usual[1:]]
    assert "Say why" in client.post(url, typed("signals", moved)).text
    response = client.post(url, typed("signals", moved, manual_reason="A wider tail"))
    assert response.url == result.get_absolute_url()
    own = result.replicates.get().evaluation
    assert (own.own_regions[0], own.own_processing) == ([6.05, 6.6], {})
    assert method.signals.first().to_ppm == 6.55

    assert value(post(client, "evaluation-adjust", own, signals=usual))
    assert result.replicates.get().evaluation == automatic


def test_a_reader_cannot_calculate(client_of, auditor, dataset, marks):
    url = reverse("dataset-marks", args=[dataset.pk])
    assert client_of(auditor).post(url, typed("signals", marks)).status_code == 403


def test_a_real_certification_run_gives_its_molar_ratio(analyst, client, shared):
    folder = shared / "spectra/varian/ethylene-carbonate.fid"
    content = {f"{folder.name}/{path.name}": path.read_bytes() for path in folder.iterdir()}
    standard = bench.compound(analyst, "Benzoic acid", "C7H6O2")
    analyte = bench.compound(analyst, "Ethylene carbonate", "C3H4O3")
    preparation = bench.preparation(analyst, lot=bench.lot(analyst, standard), solvent="")
    dataset = register_dataset(analyst, take_in(content)[0], preparation)
    signals = [
        {"from_ppm": 4.18, "to_ppm": 4.78, "compound": analyte.pk, "nuclei": 4},
        {"from_ppm": 7.25, "to_ppm": 8.20, "compound": standard.pk, "nuclei": 5},
    ]
    response = post(client, "dataset-calculate", dataset, signals=signals, measurand="molar-ratio")
    assert value(response) == pytest.approx(0.738, rel=0.01)
