import math

import pytest
from django.urls import reverse

from apps.demo import bench
from tests.apps.spectra.builders import post


def test_the_plan_uses_the_compounds_t1_and_molar_masses(analyst, client_of):
    compounds = {"analyte": "Dimethyl sulfone", "standard": bench.compound(analyst).pk}
    figures = {"analyte_nuclei": 6, "standard_nuclei": 2, "analyte_mg": 10, "flip_angle_deg": 90}
    plan = post(client_of(analyst), "planner", u_percent=0.3, **compounds, **figures).json()
    assert plan["t1_s"] == 7.0
    assert plan["acquisition"]["repetition_s"] == pytest.approx(-7 * math.log(0.002), abs=0.1)
    assert plan["weighing"]["standard_mg"] == pytest.approx(10 * 3 * 116.07 / 94.13, rel=1e-3)
    assert plan["checks"] == []


@pytest.mark.parametrize(
    ("query", "status", "words"),
    [
        ({}, 200, "is assumed"),
        ({"t1_s": "2,5", "trial_snr": "50"}, 200, " scans ("),
        ({"u_percent": "0"}, 400, "must lie between"),
        ({"analyte_mg": "5"}, 400, "The masses need this too"),
    ],
)
def test_the_page_answers_or_says_what_is_wrong(auditor, client_of, query, status, words):
    response = client_of(auditor).get(reverse("planner"), query)
    assert response.status_code == status
    assert words in response.text
