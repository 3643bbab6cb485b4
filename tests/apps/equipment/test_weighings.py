import math
from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from apps.core.services import change_record, create_record
from apps.demo import bench
from apps.equipment.models import Certificate, Equipment, Volume
from apps.equipment.services import expiring
from qlims.analysis.metrology.budget import covariance, nominal, propagate


def contributions(estimate):
    return {part.input.key.split(":")[1]: abs(part.contribution) for part in estimate.components}


def test_a_mass_has_the_certificates_terms_and_the_buoyancy(analyst):
    balance = bench.balance(
        analyst, resolution="0.01 mg", repeatability="0.02 mg", uncertainty="0.05 mg"
    )
    weighing = bench.weighing(analyst, "0.1 g", balance=balance, compound=bench.compound(analyst))
    mass = propagate(weighing.mass_mg)
    assert mass.value == pytest.approx(100.0637, abs=1e-4)
    parts = contributions(mass)
    assert parts["repeatability"] == pytest.approx(0.02, rel=1e-3)
    assert parts["resolution"] == pytest.approx(0.01 / math.sqrt(12) * math.sqrt(2), rel=1e-3)
    assert parts["calibration"] == pytest.approx(0.025, rel=1e-3)
    assert parts["air"] == pytest.approx(100 * (1 / 1526 - 1 / 8000) * 0.1 / 3**0.5, rel=1e-2)


def test_by_difference_the_scatter_counts_twice(analyst):
    weighing = bench.weighing(analyst, "1.210500 g", second_reading="1200.250 mg")
    assert weighing.net.to("mg") == 10.25
    assert contributions(propagate(weighing.mass_mg))["repeatability"] == pytest.approx(
        0.001 * math.sqrt(2), rel=1e-3
    )
    with pytest.raises(ValidationError, match="Must be less than the vessel"):
        bench.weighing(analyst, "10 mg", second_reading="10 mg")


def test_the_calibration_grows_with_the_load_and_is_shared(analyst):
    bench.balance(analyst, uncertainty="0.01 mg", relative_uncertainty="0.01 %")
    small, large = (
        propagate(bench.weighing(analyst, mass, density="8 g/mL").mass_mg)
        for mass in ("100 mg", "900 mg")
    )
    assert contributions(large)["calibration"] == pytest.approx((0.01 + 0.09) / 2)
    assert covariance(small, large) == pytest.approx(0.01 * 0.05)


def test_measured_air_replaces_the_assumed(analyst):
    air = {"air_temperature": "20 °C", "air_pressure": "1013.25 hPa", "air_humidity": "50 %"}
    assert bench.weighing(analyst, **air).air_input.value == pytest.approx(1.1993, abs=1e-4)
    with pytest.raises(ValidationError, match="together"):
        bench.weighing(analyst, air_temperature="20 °C")


def test_calibration_is_judged_on_the_day_of_use(analyst):
    balance = bench.balance(analyst, valid_until=bench.day(-3))
    with pytest.raises(ValidationError, match=f"out of calibration.*ended on {bench.day(-3)}"):
        bench.weighing(analyst)
    earlier = bench.weighing(analyst, weighed_at=timezone.now() - timedelta(days=3))
    first = balance.certificates.get()
    assert earlier.certificate == first
    with pytest.raises(ValidationError, match="no calibration certificate"):
        bench.weighing(analyst, weighed_at=timezone.now() - timedelta(days=400))

    figures = {"resolution": "1 µg", "repeatability": "1 µg", "uncertainty": "2 µg"}
    renewed = Certificate(
        equipment=balance, valid_from=bench.day(0), valid_until=bench.day(365), **figures
    )
    create_record(analyst, renewed)
    assert bench.weighing(analyst).certificate == renewed

    first.void_from = bench.day(-10)
    change_record(analyst, first, "Found to be damaged")
    earlier.refresh_from_db()
    assert [check.status for check in earlier.checks()] == ["fail", "pass"]


def test_a_retired_balance_and_a_future_time_are_refused(analyst):
    with pytest.raises(ValidationError, match="in the future"):
        bench.weighing(analyst, weighed_at=timezone.now() + timedelta(days=1))
    balance = bench.balance(analyst)
    balance.retired_on = bench.day(0)
    change_record(analyst, balance, "Dropped")
    with pytest.raises(ValidationError, match="retired"):
        bench.weighing(analyst)


@pytest.mark.parametrize(("reading", "status"), [("23.9 mg", "warn"), ("24.1 mg", "pass")])
def test_a_mass_under_the_minimum_weight_gets_a_warning(analyst, reading, status):
    bench.balance(analyst, resolution="0.01 mg", repeatability="0.012 mg")
    assert [check.status for check in bench.weighing(analyst, reading).checks()] == [status]


def test_a_flask_gives_the_uncertainty_of_the_eurachem_example(analyst):
    """QUAM A1: 100 mL ± 0.1 mL, filled to 0.02 mL, water within 4 K, has u = 0.066 mL."""
    figures = {"tolerance": "0.1 mL", "filling_repeatability": "0.02 mL", "temperature_range_k": 4}
    flask = bench.flask(analyst, "100 mL", **figures)
    water = bench.compound(analyst, "Water", "H2O", expansion="0.021 %")
    volume = create_record(analyst, Volume(device=flask, reading="0.1 L", liquid=water))
    assert nominal(volume.volume_ml) == 100
    assert propagate(volume.volume_ml).u == pytest.approx(0.0665, abs=1e-4)
    with pytest.raises(ValidationError, match="holds 100 mL, not 50 mL"):
        create_record(analyst, Volume(device=flask, reading="50 mL"))


def test_a_certificate_asks_for_the_figures_of_its_kind(analyst, client_of):
    balance = create_record(analyst, Equipment(name="New balance", kind="balance"))
    client = client_of(analyst)
    page = client.get("/certificates/new/", {"equipment": balance.pk}).text
    assert 'name="resolution"' in page
    assert 'name="tolerance"' not in page
    payload = {"equipment": balance.pk, "valid_from": "2026-01-01", "valid_until": "2026-12-31"}
    given = payload | {"tolerance": "1 mL", "resolution": "0.01", "repeatability": "0.01"}
    errors = client.post("/api/v1/certificates/", given, "application/json").json()["errors"]
    assert set(errors) == {"tolerance", "uncertainty"}
    backwards = payload | {"valid_until": "2025-12-31"}
    refused = client.post("/api/v1/certificates/", backwards, "application/json")
    assert refused.json()["detail"] == "A certificate cannot end before its first day."


def test_what_is_due_soon_is_listed_first(analyst):
    soon = bench.balance(analyst, "Soon", valid_until=bench.day(10))
    overdue = bench.balance(analyst, "Overdue", valid_until=bench.day(-1))
    bench.balance(analyst, "Fine")
    assert expiring(30) == [(overdue, bench.day(-1)), (soon, bench.day(10))]
