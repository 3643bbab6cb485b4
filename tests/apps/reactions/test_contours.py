import numpy as np
import pytest

from apps.demo import hsqc
from apps.methods.models import Method
from apps.spectra.services import register_dataset
from apps.spectra.uploads import take_in
from qlims.analysis.simulation.esters import STANDARD
from tests.apps.reactions.builders import LACTATE, true_factor


def ask(client, dataset, question, **payload):
    return client.post(f"/api/v1/datasets/{dataset.pk}/{question}/", payload, "application/json")


def test_a_script_draws_measures_and_assigns_peaks(analyst, auditor, client_of):
    dataset = register_dataset(analyst, hsqc.hsqc({STANDARD: 100, LACTATE: 200}, 1))
    reader, standard = client_of(auditor), STANDARD.name
    lactate = hsqc.compound(analyst, LACTATE).number
    window = {"h_from_ppm": 4.5, "h_to_ppm": 4.0, "c_from_ppm": 60, "c_to_ppm": 70}
    lines = np.array(ask(reader, dataset, "contours", **window).json()["positive"], dtype=float)
    assert np.nanmean(lines.reshape(-1, 2), axis=0) == pytest.approx([4.27, 67.8], abs=0.03)
    assert ask(reader, dataset, "contours", level=1e8).json()["positive"] == []
    assert ask(reader, dataset, "contours", level=0).status_code == 400

    peaks = [
        {"h_ppm": 4.27, "c_ppm": 67.8, "compound": lactate, "carbons": 1},
        {"h_ppm": 3.0, "c_ppm": 42.6, "compound": standard, "carbons": 2},
    ]
    absent = {"h_ppm": 5.0, "c_ppm": 60}
    found = ask(reader, dataset, "volumes", peaks=[*peaks, absent], standard=standard).json()[
        "peaks"
    ]
    assert float(found[0]["shown"]["volume"].split()[0]) == pytest.approx(
        true_factor(LACTATE), 0.01
    )
    assert (found[2]["volume"], found[2]["shown"]["volume"]) == (None, "Missing")
    assert "Save the method" not in reader.get(dataset.get_absolute_url()).text

    client = client_of(analyst)
    assert ask(client, dataset, "mark-peaks", peaks=[absent], standard=standard).status_code == 400
    ask(client, dataset, "mark-peaks", peaks=peaks, standard=standard)
    ask(client, dataset, "mark-peaks", measurand="molar-ratio")
    method = Method.objects.get()
    assert (method.kind, method.measurand) == ("hsqc", "molar-ratio")
    assert [one.indirect_ppm for one in method.signals.all()] == [67.8, 42.6]
    assert dataset.evaluations.get().is_current

    carbon = register_dataset(analyst, hsqc.carbon({STANDARD: 100}, 2))
    assert "no 2D spectrum" in ask(client, carbon, "contours").json()["detail"]


def test_a_real_hsqc_gets_its_contour_page(analyst, client_of, shared):
    folder = shared / "spectra/hsqc/arborinine/14"
    paths = (path for path in folder.rglob("*") if path.is_file())
    [upload] = take_in({f"14/{path.relative_to(folder)}": path.read_bytes() for path in paths})
    dataset, client = register_dataset(analyst, upload), client_of(analyst)

    assert "Contour plot" in client.get(dataset.get_absolute_url()).text
    assert ask(client, dataset, "contours").json()["nuclei"] == ["1H", "13C"]
    found = client.get(f"/api/v1/datasets/{dataset.pk}/cross-peaks/").json()["peaks"]
    methyls = sorted(peak["c_ppm"] for peak in found[:3])
    assert methyls == pytest.approx([34.1, 56.0, 60.8], abs=0.7)
