"""What every record gets from core, shown on compounds."""

import io

import pytest
from django.apps import apps
from django.db import IntegrityError, connection, transaction
from openpyxl import load_workbook

from apps.compounds.models import Compound, CompoundSignal
from apps.core.content import content_of
from apps.core.errors import Refusal
from apps.core.models import Part
from apps.core.services import change_record, create_record

ROWS = {"signals-TOTAL_FORMS": "2", "signals-INITIAL_FORMS": "0"}
BLANK_ROWS = ROWS | {"signals-0-nucleus": "1H", "signals-1-nucleus": "1H"}
URL = "/api/v1/compounds/"


@pytest.fixture
def valine(analyst):
    signal = CompoundSignal(shift_ppm=3.6, nuclei=1)
    return create_record(analyst, Compound(name="Valine", formula="C5H11NO2"), signals=[signal])


def test_a_form_keeps_typed_digits_and_skips_blank_rows(analyst, client_of):
    typed = {"name": "Valine", "formula": "C5H11NO2", "density": "1,230 g/cm3"}
    row = {"signals-0-shift_ppm": "3,6", "signals-0-nuclei": "1"}
    client = client_of(analyst)
    refused = client.post("/compounds/new/", typed | BLANK_ROWS | row)
    assert refused.status_code == 400
    assert 'value="1,230 g/cm3"' in refused.text

    page = client.post(
        "/compounds/new/", typed | BLANK_ROWS | row | {"density": "1,2300 g/mL"}, follow=True
    )
    compound = Compound.objects.get(name="Valine")
    assert str(compound.density) == "1.2300 g/mL"
    assert [signal.shift_ppm for signal in compound.signals.all()] == [3.6]
    assert "117.146" in page.text


def test_a_form_sent_twice_makes_one_record(analyst, client_of):
    data = {"name": "Valine", "formula": "C5H11NO2", "once": "same"} | BLANK_ROWS
    first, second = (client_of(analyst).post("/compounds/new/", data) for _ in range(2))
    assert first.url == second.url == Compound.objects.get(name="Valine").get_absolute_url()


def test_the_second_of_two_edits_is_told_why_not(analyst, qa, valine):
    mine, theirs = (Compound.objects.get(pk=valine.pk) for _ in range(2))
    theirs.notes = "First"
    change_record(qa, theirs, "A note")
    mine.notes = "Second"
    with pytest.raises(Refusal, match="while you had it open"):
        change_record(analyst, mine, "Another note")
    assert Compound.objects.get(pk=valine.pk).notes == "First"


def test_a_frozen_record_changes_only_in_its_living_fields(analyst, valine):
    Compound.objects.filter(pk=valine.pk).update(frozen=True)
    valine.refresh_from_db()
    signed = content_of(valine)
    valine.notes = "Hygroscopic"
    change_record(analyst, valine, "A note")
    assert content_of(Compound.objects.get(pk=valine.pk)) == signed
    valine.formula = "CH4"
    with pytest.raises(Refusal, match="content is fixed"):
        change_record(analyst, valine, "A slip")


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE compounds_compound SET formula = 'CH4' WHERE frozen",
        "UPDATE compounds_compound SET frozen = false",
        "DELETE FROM compounds_compound",
        "TRUNCATE compounds_compound CASCADE",
    ],
)
def test_the_database_itself_keeps_a_frozen_record(valine, statement):
    Compound.objects.filter(pk=valine.pk).update(frozen=True)
    connection.check_constraints()
    with pytest.raises(IntegrityError), transaction.atomic():
        connection.cursor().execute(statement)


def test_the_api_validates_as_the_form_does(analyst, client_of):
    client = client_of(analyst)
    payload = {"name": "Valine", "formula": "C5H11NO2", "signals": [{"shift_ppm": 3.6}]}
    refused = client.post(URL, payload, content_type="application/json")
    assert refused.json()["errors"] == {"signals.0.nuclei": ["This field is required."]}

    payload["signals"][0]["nuclei"] = 1
    refused = client.post(URL, payload | {"cas": "72-18-5"}, content_type="application/json")
    assert "check digit" in refused.json()["errors"]["cas"][0]

    made = client.post(URL, payload, content_type="application/json").json()
    change = {"cas": "72-18-4", "reason": "From the label", "version": made["version"]}
    changed = client.patch(f"{URL}{made['id']}/", change, content_type="application/json").json()
    assert (changed["cas"], changed["signals"][0]["shift_ppm"]) == ("72-18-4", 3.6)
    stale = client.patch(f"{URL}{made['id']}/", change, content_type="application/json")
    assert stale.status_code == 409
    assert client.get(URL, {"q": "valine"}).json()["count"] == 1


@pytest.mark.parametrize(
    "body", ['{"nam": "x"}', '{"name": ["x"]}', '{"name": "\\u0000"}', "[" * 100_000, "[]"]
)
def test_the_api_refuses_malformed_bodies(analyst, client_of, body):
    assert client_of(analyst).post(URL, body, content_type="application/json").status_code == 400


def test_an_auditor_changes_nothing(auditor, valine, client_of):
    client = client_of(auditor)
    assert client.get(valine.get_absolute_url()).status_code == 200
    assert client.get(f"{valine.get_absolute_url()}edit/").status_code == 403
    assert client.post(URL, {}, content_type="application/json").status_code == 403


def test_text_stays_text_in_pages_and_exports(analyst, client_of):
    name = '=HYPERLINK("x")<b>&'
    create_record(analyst, Compound(name=name, formula="CH4"))
    client = client_of(analyst)
    query = {"q": "hyperlink"}
    assert "&lt;b&gt;&amp;" in client.get("/compounds/", query).text
    csv = client.get("/compounds/", query | {"export": "csv"}).getvalue().decode()
    assert "\"'=HYPERLINK" in csv
    book = load_workbook(
        io.BytesIO(client.get("/compounds/", query | {"export": "xlsx"}).getvalue())
    )
    assert (book.active["B2"].value, book.active["B2"].data_type) == (name, "s")


def test_the_search_takes_names_and_numbers(analyst, valine, client_of):
    client = client_of(analyst)
    assert valine.number in client.get("/search/", {"q": "vali"}).text
    assert client.get("/search/", {"q": valine.number.lower()}).url == valine.get_absolute_url()


def test_the_schema_describes_the_forms(analyst, client_of):
    schema = client_of(analyst).get("/api/v1/schema/", {"format": "json"}).json()
    assert schema["components"]["schemas"]["NewCompound"]["required"] == ["formula", "name"]


def test_all_parts_have_a_fixed_order():
    """Digests and covariance matrices depend on it."""
    parts = [model for model in apps.get_models() if issubclass(model, Part)]
    assert [model.__name__ for model in parts if "id" not in model._meta.ordering] == []
