import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from apps.demo import bench
from apps.equipment.models import Weighing
from apps.samples.models import Preparation
from qlims.analysis.metrology.budget import nominal
from qlims.errors import InputError


@pytest.fixture
def typed(analyst):
    return {
        "sample": bench.sample(analyst).pk,
        "lot": bench.lot(analyst, amount_left="100 mg").pk,
        "balance": bench.balance(analyst).pk,
        "solvent": "D2O",
        "prepared_at": f"{timezone.localtime():%Y-%m-%d %H:%M}",
        "sample_mass": "3,56 mg",
        "standard_mass": "0.01160 g",
    }


def test_one_submission_records_the_preparation_and_both_weighings(analyst, client_of, typed):
    printout = SimpleUploadedFile("slip.txt", b"N 3.560 mg")
    page = client_of(analyst).post(
        "/preparations/new/", typed | {"sample_printout": printout}, follow=True
    )
    made = Preparation.objects.get()
    assert [str(each.net) for each in made.portions] == ["3.56 mg", "0.01160 g"]
    assert list(made.sample_weighing.files()) == ["slip.txt"]
    assert made.standard_weighing.operator == analyst
    assert nominal(made.standard_mmol) == pytest.approx(11.6 * 1.000637 * 0.9994 / 116.072, 1e-5)
    assert (made.lot.amount_left.to("mg"), made.sample.status) == (88.4, "in-progress")
    assert "99.94" in page.text


@pytest.mark.parametrize("mass", ["3560 µg", "3560 μg", "3560ug", "0.00356 g", "3.56"])
def test_a_mass_is_taken_in_any_spelling(analyst, client_of, typed, mass):
    client_of(analyst).post("/preparations/new/", typed | {"sample_mass": mass})
    assert Preparation.objects.get().sample_weighing.net.to("mg") == 3.56


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("sample_mass", "0", "Must be more than zero, not 0 mg."),
        ("standard_mass", "1,234", "could mean 1.234 or 1234"),
        ("standard_mass", "5 mL", "is a measure of volume"),
        ("standard_mass", "", "Give the mass that was weighed of LOT-"),
        ("standard_tare", "12 mg", "Must be less than the vessel"),
        ("prepared_at", "03/04/2026", "could mean 2026-03-04"),
        ("balance", "", "Choose the balance"),
        ("lot", "", "Choose the lot or the stock solution"),
        ("air_pressure", "1 hPa", "Must be at least 500 hPa"),
    ],
)
def test_a_slip_gets_one_message_at_its_field(analyst, client_of, typed, field, value, message):
    page = client_of(analyst).post("/preparations/new/", typed | {field: value})
    [(name, [error])] = page.context["form"].errors.items()
    assert name == field
    assert message in error
    assert 'value="3,56 mg"' in page.text or field == "sample_mass"
    assert not Weighing.objects.exists()


def test_the_api_refuses_an_expired_lot_or_balance_with_the_reason(analyst, client_of, typed):
    def errors(**changes):
        reply = client_of(analyst).post(
            "/api/v1/preparations/", typed | changes, "application/json"
        )
        return reply.json()["errors"]

    expired = bench.lot(analyst, expires_on=bench.day(-1))
    assert f"expired on {bench.day(-1)}" in errors(lot=expired.number)["lot"][0]
    overdue = bench.balance(analyst, "Old", valid_until=bench.day(-1))
    assert "out of calibration" in errors(balance=overdue.name)["balance"][0]
    assert not Weighing.objects.exists()


def test_a_recorded_weighing_is_taken_by_its_number(analyst, client_of, typed):
    weighing, client = bench.weighing(analyst, "1.2 mg"), client_of(analyst)
    twice = {"sample_mass": weighing.number, "standard_mass": weighing.number}
    assert "cannot stand for two" in client.post("/preparations/new/", typed | twice).text
    page = client.post("/preparations/new/", typed | {"sample_mass": weighing.number}, follow=True)
    assert Preparation.objects.get().sample_weighing == weighing
    assert "is under the balance" in page.text


def test_what_a_preparation_lacks_is_named(analyst):
    bare = bench.preparation(analyst, lot=None, sample_mass=None)
    assert bare.standard is None
    for quantity, words in [
        (bare.standard_mmol, "no internal standard"),
        (bare.sample_mg, "was not weighed"),
        (bare.sample_ml, "has neither"),
        (bare.final_ml, "no final volume"),
    ]:
        with pytest.raises(InputError, match=words):
            nominal(quantity)


def test_a_concentration_refers_to_the_sample_or_else_to_the_final_volume(analyst):
    liquid = bench.preparation(analyst, sample_volume="100 µL", final_volume="1 mL")
    solid = bench.preparation(analyst, final_volume="1 mL")
    assert [nominal(q) for q in (liquid.sample_ml, liquid.final_ml, solid.sample_ml)] == [0.1, 1, 1]
