"""Every form that takes a typed volume, sent as a person or a script sends it."""

import pytest
from django.urls import reverse

from apps.demo import bench
from apps.samples.models import Preparation, Sample
from apps.standards.models import Stock
from qlims.analysis.metrology.budget import nominal

NOW = {"prepared_at": f"{bench.day(0)} 00:00", "solvent": "D2O"}


def test_a_stock_its_dilution_a_mixture_and_a_preparation_by_volume(analyst, client_of):
    client, pipette = client_of(analyst), bench.pipette(analyst).pk
    flask = {"flask": bench.flask(analyst).pk}

    def send(url, **fields):
        response = client.post(url, NOW | flask | fields)
        assert response.status_code == 302, response.text

    weighed = {"lot": bench.lot(analyst).pk, "balance": bench.balance(analyst).pk, "mass": "100"}
    send("/stocks/new/", **weighed, final_volume="10 mL")
    stock = Stock.objects.get()
    send("/stocks/new/", parent=stock.pk, aliquot="500 µL", pipette=pipette, final_volume="10")
    strong = nominal(stock.concentration_mm)
    assert nominal(stock.dilutions.get().concentration_mm) == pytest.approx(strong / 20)

    row = {"components-0-stock": stock.pk, "components-0-volume": "1 mL"}
    rows = row | {"components-TOTAL_FORMS": 1, "components-INITIAL_FORMS": 0}
    mixed = {"name": "Mixture", "mixed_at": NOW["prepared_at"], "pipette": pipette}
    send(reverse("mixture-new"), **mixed, **rows, total_volume="10 mL")
    sample = Sample.objects.get()
    found = nominal(lambda draw: sample.reference(stock.compound, "concentration", draw))
    assert found == pytest.approx(strong / 10)

    volumes = {"sample_volume": "500 µL", "standard_volume": "0,1 mL", "final_volume": "10 mL"}
    volumes |= {"sample": sample.pk, "stock": stock.pk}
    volumes |= {"sample_pipette": pipette, "standard_pipette": pipette}
    send("/preparations/new/", **volumes)
    answer = client.post("/api/v1/preparations/", NOW | flask | volumes, "application/json")
    assert answer.status_code == 201
    for made in Preparation.objects.all():
        assert nominal(made.standard_mmol) == pytest.approx(strong * 1e-4)
        assert nominal(made.sample_ml) == pytest.approx(0.5)
