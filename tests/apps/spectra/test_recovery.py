import pytest
from django.urls import reverse

from apps.demo import assay, bench
from apps.spectra.services import evaluate, register_dataset
from apps.spectra.uploads import take_in
from tests.apps.spectra import builders
from tests.apps.spectra.builders import post, typed

STANDARD, METHYL = {"from_ppm": 6.4, "to_ppm": 6.2}, {"from_ppm": 1.58, "to_ppm": 1.38}


@pytest.fixture
def client(client_of, analyst):
    return client_of(analyst)


def test_the_tallest_signals_get_their_t1_unasked(analyst, client):
    series = builders.series(analyst)
    answer = post(client, "dataset-t1", series).json()
    assert [one["t1_s"] for one in answer["signals"]] == pytest.approx([5.2, 1.3], rel=0.01)
    assert {check["status"] for check in answer["checks"]} == {"pass"}
    assert 'name="signals-TOTAL_FORMS" value="2"' in client.get(series.get_absolute_url()).text

    doubled = " ".join(str(2 * delay_s) for delay_s in builders.DELAYS_S)
    slower = post(client, "dataset-t1", series, signals=[METHYL], delays_s=doubled).json()
    assert slower["signals"][0]["t1_s"] == pytest.approx(2.6, rel=0.01)


def test_a_real_series_gives_topspins_t1(analyst, client, shared):
    folder = shared / "spectra/t1/bruker"
    paths = (path for path in folder.rglob("*") if path.is_file())
    content = {path.relative_to(folder.parent).as_posix(): path.read_bytes() for path in paths}
    series = register_dataset(analyst, take_in(content)[0])
    assert "<canvas" in client.get(series.get_absolute_url()).text
    answer = post(client, "dataset-t1", series, signals=[{"from_ppm": 3.106, "to_ppm": 3.206}])
    assert answer.json()["signals"][0]["t1_s"] == pytest.approx(1.260, rel=0.07)


def test_t1_in_a_draft_method_corrects_a_hasty_spectrum(analyst, client):
    method, series = assay.method(analyst), builders.series(analyst)
    response = post(client, "dataset-copy-t1", series, signals=[STANDARD], method=method.pk)
    standard, methine, _ = response.json()["signals"]
    assert standard["t1_s"] == pytest.approx(5.2, rel=0.01)
    assert 0 < standard["u_t1_s"] < 0.05
    assert methine["t1_s"] == assay.T1_CH_S

    method.refresh_from_db()
    hasty = builders.dataset(analyst, relaxation_delay_s=10.4 - 16384 / 4001.3)
    assert evaluate(analyst, hasty, method).signals[0].relaxation == pytest.approx(1.1565, rel=0.01)


def test_t1_goes_to_a_known_signal_in_this_solvent_or_makes_one(analyst, client):
    standard, analyte = bench.compound(analyst), bench.compound(analyst, "Novel", "C2H6O")
    url = reverse("dataset-recovery", args=[builders.series(analyst).pk])
    rows = [STANDARD | {"compound": standard.pk}, METHYL | {"compound": analyte.pk}]
    refused = client.post(url, typed("signals", rows))
    assert "Give its nuclei" in refused.text
    assert standard.signals.get(solvent="D2O").t1_s == 7.0

    rows[1]["nuclei"] = 3
    assert client.post(url, typed("signals", rows)).status_code == 302
    assert standard.signals.get(solvent="D2O").t1_s == pytest.approx(5.2, rel=0.01)
    assert standard.signals.get(solvent="DMSO-d6").t1_s == 3.5
    made = analyte.signals.get()
    assert (made.shift_ppm, made.t1_s) == pytest.approx((1.48, 1.3), rel=0.01)


def test_a_doubtful_t1_needs_a_tick_and_a_missing_one_is_refused(analyst, client):
    series = builders.series(analyst, delays_s=builders.DELAYS_S[:6])
    compound = {"compound": bench.compound(analyst).pk}
    refused = post(client, "dataset-copy-t1", series, signals=[STANDARD | compound])
    assert "the delays run from" in refused.json()["detail"]
    for limits, status in ((STANDARD, 200), ({"from_ppm": 8.0, "to_ppm": 8.2}, 400)):
        body = {"signals": [limits | compound], "despite_warnings": True}
        assert post(client, "dataset-copy-t1", series, **body).status_code == status
