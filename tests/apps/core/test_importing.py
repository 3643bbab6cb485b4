import html
import io
import re
from datetime import UTC, date, datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import Workbook

from apps.compounds.models import Compound
from apps.core import registry
from apps.core.importing import services
from apps.core.importing.services import import_table
from apps.demo import bench
from apps.equipment.models import Weighing
from apps.samples.models import Preparation, Sample
from apps.standards.models import Lot
from qlims.errors import InputError

SAMPLES = "Sample;Client;Received;Min (%)\nA;Müller;25.03.2026;98,5\nB;=1+1;03.04.2026;1,234\n"


@pytest.fixture
def load(analyst):
    def run(model, content, **options):
        content = content.encode() if isinstance(content, str) else content
        return import_table(analyst, registry.resources[model], "table.csv", content, **options)

    return run


def places(outcome):
    return [(problem.row, problem.column) for problem in outcome.problems]


def test_the_page_previews_then_imports_once(analyst, client_of):
    client = client_of(analyst)
    upload = SimpleUploadedFile("samples.csv", SAMPLES.encode("cp1252"))
    preview = client.post("/samples/import/", {"file": upload}).text
    assert all(text in preview for text in ("Import 2 rows", "2026-04-03", "1.234 %", "Müller"))
    assert not Sample.objects.exists()
    stored = html.unescape(re.search(r'name="stored" value="([^"]+)"', preview)[1])
    assert (
        "2 rows imported." in client.post("/samples/import/", {"stored": stored}, follow=True).text
    )
    again = client.post("/samples/import/", {"stored": stored}, follow=True).text
    assert "0 rows imported. 2 rows left out" in again
    second = Sample.objects.get(name="B")
    assert (second.received_on, str(second.lower_limit)) == (date(2026, 4, 3), "1.234 %")
    assert Sample.objects.count() == 2


def test_a_preview_uses_up_no_numbers(analyst, load):
    before = bench.sample(analyst)
    load(Sample, SAMPLES, preview=True)
    assert load(Sample, SAMPLES).entries[0].record.pk == before.pk + 1


def test_every_problem_has_its_row_and_column_and_nothing_is_saved(load):
    outcome = load(
        Lot,
        "Compound,Lot,Purity,U,Expiry\n"
        "Maleic acid,1,99.9,0.1,2030-01-01\n"
        "Malic acid,2,99.9,0.1,03/04/2030\n"
        "Maleic acid,3,150,0.1,\n"
        "Maleic acid,4,99.9,,\n"
        "Maleic acid,5,,0.1,\n",
    )
    assert places(outcome) == [
        (3, "Compound"),
        (3, "Expiry"),
        (4, "Purity"),
        (5, "U"),
        (6, "Purity"),
    ]
    assert "could mean" in outcome.problems[1].message
    assert not Lot.objects.exists()


def test_rows_that_clash_only_with_each_other_undo_the_import(load):
    outcome = load(Compound, "name,formula\nUrea,CH4N2O\nUREA,CH4N2O\n")
    assert (places(outcome), outcome.saved) == ([(3, "")], False)
    assert Compound.named("Urea") is None
    assert load(Compound, "name,formula\nUrea,CH4N2O\n").new


def test_a_longer_or_reordered_table_adds_only_its_new_rows(analyst, load):
    bench.balance(analyst)
    row = f"10.00,{bench.day(0)},Microbalance\n"
    assert len(load(Weighing, f"mass,date,balance\n{row}{row}").new) == 2
    row = f"{bench.day(0)}\tmicrobalance\t10,0 mg\n"
    assert len(load(Weighing, f"Date\tBalance\tMass\n{row}{row}{row}").new) == 1
    assert Weighing.objects.count() == 3


def test_a_lot_typed_in_earlier_is_neither_added_again_nor_changed(analyst, load):
    lot = bench.lot(analyst, code="0042", supplier="Acme")
    table = "compound,supplier,lot,purity,U\nMaleic acid,Acme,0042,{},0.08\n"
    assert load(Lot, table.format("99.940")).entries[0].record == lot
    [problem] = load(Lot, table.format("99.5")).problems
    assert (problem.column, "has 99.94 % here" in problem.message) == ("purity", True)


@pytest.mark.parametrize(
    "heading", ["Mass (g)", "Mass [g]", "mass_g", "Mass / g", "Reading in g", "Mass （g）"]
)
def test_a_unit_in_a_heading_is_honoured(analyst, load, heading):
    bench.balance(analyst)
    outcome = load(Weighing, f"date,{heading}\n{bench.day(0)},0.0015\n{bench.day(0)},3 mg\n")
    assert [entry.record.net.to("mg") for entry in outcome.entries] == [1.5, 3]
    assert "under the balance's minimum weight" in outcome.entries[0].warnings[0]


def test_a_workbook_keeps_its_times_and_percentages(analyst, load):
    bench.balance(analyst, valid_from=date(2020, 1, 1))
    book, file = Workbook(), io.BytesIO()
    book.active.append(["Weighings of March"])
    book.active.append(["Time", "Mass", "Temperature (K)", "Pressure", "Humidity", "Operator"])
    book.active.append([datetime(2024, 3, 4, 14, 30), 1.234, 293.15, 1013, 0.45, "analyst"])
    book.active["E3"].number_format = "0%"
    book.save(file)
    [entry] = load(Weighing, file.getvalue()).entries
    made = entry.record
    assert (str(made.reading), str(made.air_humidity)) == ("1.234 mg", "45 %")
    assert (entry.shown["weighed_at"][:16], made.operator) == ("2024-03-04 14:30", analyst)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Date", "2024-03-04T14:30:00+01:00"),
        ("Date", "4 Mar 2024 1:30 PM UTC"),
        ("Date (DD/MM/YYYY)", "04/03/2024 13:30 GMT"),
        ("Date (MM/DD/YYYY)", "3/4/2024 13:30Z"),
    ],
)
def test_times_are_read_with_their_zone(analyst, load, heading, cell):
    bench.balance(analyst, valid_from=date(2020, 1, 1))
    [entry] = load(Weighing, f"mass;{heading}\n5;{cell}\n").entries
    assert entry.record.weighed_at == datetime(2024, 3, 4, 13, 30, tzinfo=UTC)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("batch\n1\n", "no column “Name”"),
        ("name,custmer\nA,B\n", "meant to be “Customer”"),
        ("name,min,minimum\nA,1,2\n", "both give “Lower limit”"),
        ("name\n" + "A\n" * 4, "limit of 3 rows"),
    ],
)
def test_a_table_of_the_wrong_shape_is_refused_whole(load, monkeypatch, table, message):
    monkeypatch.setattr(services, "MAX_ROWS", 3)
    with pytest.raises(InputError, match=message):
        load(Sample, table)


def test_an_unknown_column_is_reported(load):
    assert "“Colour”" in load(Sample, "name,Colour\nA,red\n", preview=True).notes[0]


def test_a_cell_names_a_record_by_name_code_or_number_but_never_by_key(analyst, load):
    sample, lot = bench.sample(analyst, "Tablet"), bench.lot(analyst, code="77777")
    bench.balance(analyst)
    head, tail = "sample,lot,sample mass,standard mass,date\n", f",10,12,{bench.day(0)}\n"
    bad = f"{sample.pk},77777{tail}{sample.number} Another,77777{tail}"
    assert places(load(Preparation, head + bad)) == [(2, "sample"), (3, "sample")]
    good = f"tablet,77777{tail}{sample},{lot.number}{tail}"
    assert load(Preparation, head + good, preview=True).new
    assert not Weighing.objects.exists()
    assert len(load(Preparation, head + good).new) == sample.preparations.count() == 2


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_an_export_comes_back_as_what_is_registered_already(analyst, client_of, load, file_format):
    bench.preparation(analyst, bench.sample(analyst, "=A1", lower_limit="1.234 mM", batch="007"))
    client = client_of(analyst)
    for resource in registry.resources.values():
        if resource.slug in ("samples", "lots", "weighings", "equipment", "certificates"):
            for page in ("import", "list"):
                exported = client.get(resource.url(page), {"export": file_format}).getvalue()
                outcome = load(resource.model, exported)
                assert (outcome.problems, outcome.new, outcome.notes) == ([], [], []), resource.slug


def test_an_export_from_elsewhere_stays_simulated_and_keeps_its_text(load):
    [entry] = load(Sample, "Number,Name,Simulated\nS-999999,'=A1,Yes\n").entries
    assert (entry.record.name, entry.record.simulated) == ("=A1", True)


def test_a_filled_template_imports(analyst, client_of, load):
    template = client_of(analyst).get("/lots/import/", {"template": "csv"}).getvalue()
    [entry] = load(Lot, template + b"Maleic acid,Acme,1,99.9,0.1,2\n").entries
    assert (str(entry.record.purity), str(entry.record.purity_uncertainty)) == ("99.9 %", "0.1 %")


def test_the_api_previews_imports_and_refuses(analyst, auditor, client_of):
    def post(person, **body):
        return client_of(person).post("/api/v1/samples/import/", body, "application/json")

    assert post(auditor, text=SAMPLES).status_code == 403
    assert post(analyst).status_code == 400
    assert post(analyst, text=SAMPLES, preview=True).json()["saved"] is False
    refused = post(analyst, text="name,status\nA,lost\n")
    assert (refused.status_code, refused.json()["problems"][0]["column"]) == (400, "status")
    assert not Sample.objects.exists()
    assert [post(analyst, text=SAMPLES).status_code for _ in range(2)] == [201, 200]


def test_a_row_of_totals_is_no_sample(load):
    assert places(load(Sample, "name,min\nA,1\nB,2\nTotal,3\n")) == [(4, "")]


def test_spaces_and_capitals_from_a_spreadsheet_change_nothing(load):
    table = "COMPOUND,PURITY (‰),U,AMOUNT (MG),Notes,Supplier\nMaleic\xa0acid,999,0.1,5,a,A\xa0B\n"
    lot = load(Lot, table).entries[0].record
    assert (lot.purity.to("%"), str(lot.amount_left), lot.supplier) == (99.9, "5 mg", "A B")
    outcome = load(Sample, "name,Remarks,Notes\nA,other,mine\n")
    assert (outcome.entries[0].record.notes, "“Remarks”" in outcome.notes[0]) == ("mine", True)


def test_the_example_in_the_manual_imports(load, pytestconfig):
    manual = (pytestconfig.rootpath / "docs" / "tables.md").read_text("utf-8")
    outcome = load(Lot, re.search(r"```csv\n(.*?)```", manual, re.DOTALL)[1])
    assert [entry.record.amount_left.to("mg") for entry in outcome.entries] == [1500, 950]
