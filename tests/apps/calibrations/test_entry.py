"""The form and the API that make a calibration, and what they say to bad input."""

import pytest

from apps.calibrations.entry import record_series
from apps.calibrations.models import Calibration
from apps.core import files
from apps.demo import calibration as case
from qlims.errors import InputError


@pytest.fixture
def send(analyst, client_of):
    def post(**given):
        body = {"name": "Acetate", "method": case.method(analyst).number} | given
        return client_of(analyst).post("/api/v1/calibrations/", body, "application/json")

    return post


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("x,y\n1,10\n2,20", "needs at least 3"),
        ("x,y\n1,10\n1,11\n1,12", "one level of x only"),
        ("x,y\n1,10\n2,10\n3,10\n4,10", "The line is flat"),
        ("x,y\n1,10\n2,\n3,30\n4,41", "row 3, column “y”: The value is missing"),
        ("x (mg),y\n1,10\n2,20\n3,31", "x must be in mM, not mg"),
        ("compound,x,y\nWater,1,10\nWater,2,20\nWater,3,31", "must name one of: Sodium acetate"),
        ("", "needs points"),
    ],
)
def test_bad_points_get_a_clear_message(send, table, message):
    response = send(table=table)
    assert response.status_code in (400, 409)
    assert message in response.text
    assert not Calibration.objects.exists()


def test_a_table_file_gives_the_line_of_the_gum(send):
    # JCGM 100:2008, H.3: slope 0.00218 with u = 0.00067, from temperatures less 20 °C.
    t = [1.521, 2.012, 2.512, 3.003, 3.507, 3.999, 4.513, 5.002, 5.503, 6.010, 6.511]
    b = [-171, -169, -166, -159, -164, -165, -156, -157, -159, -161, -160]
    rows = "".join(f"{1000 * x:.0f};{y / 1000}\n" for x, y in zip(t, b, strict=True))
    response = send(table_file=files.attach("points.csv", f"x (µM);y\n{rows}".encode()))
    assert response.status_code == 201, response.text
    slope = response.json()["computed"]["curves"][0]["parameters"]["slope"]
    assert (round(slope["value"], 5), round(slope["u"], 5)) == (0.00218, 0.00067)
    assert "conditions" in {c["code"] for c in response.json()["checks"] if c["status"] == "warn"}


def test_data_sets_on_record_are_chosen_by_number(analyst, send, client_of):
    evaluations = case.standards(analyst, case.stock(analyst), case.ALIQUOTS[:4])
    response = send(datasets=[one.dataset.number for one in evaluations[:3]])
    assert response.status_code == 201, response.text
    calibration, client = Calibration.objects.get(), client_of(analyst)
    more = {"datasets": [evaluations[3].dataset.pk]}
    url = f"/api/v1/calibrations/{calibration.pk}/add-points/"
    assert len(client.post(url, more, "application/json").json()["points"]) == 4
    for page in ("new", f"{calibration.pk}/edit", f"{calibration.pk}/exclude"):
        assert client.get(f"/calibrations/{page}/").status_code == 200


def test_levels_are_stated_named_or_on_record(analyst):
    method, tube = case.method(analyst), case.dilution(analyst, case.stock(analyst), "500 µL")
    uploads = [case.spectrum(10, seed) for seed in (1, 2, 3)]

    def record(levels):
        return record_series(analyst, "Series", method, uploads, levels, 0.5)

    with pytest.raises(InputError, match=r"in this order: acetate-1 \(“.*sodium acetate"):
        record("")
    with pytest.raises(InputError, match="No line names acetate-3"):
        record("acetate-1: 1\nacetate-2: 2\nacetate-4: 3")
    with pytest.raises(InputError, match=r"The level of acetate-1: .*more than zero"):
        record("0\n1\n2")
    first, second, third = record(
        f"acetate-3: 800 µM\nacetate-1: {tube.number}\nacetate-2: {tube.sample.number}"
    )
    assert first.preparation == tube != second.preparation
    assert second.preparation.sample == tube.sample
    assert case.level_of(third.preparation) == pytest.approx(0.8)
    assert third.preparation.sample.components.get().stated_u.to("mM") == pytest.approx(0.004)
