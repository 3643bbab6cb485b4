import csv

import pytest

from apps.compounds import library
from apps.compounds.models import Compound, CompoundSignal
from apps.compounds.solvents import same_solvent, solvent_named
from apps.core.services import change_record
from qlims.analysis.metrology.formula import parse_cas

pytestmark = pytest.mark.django_db


def test_every_shipped_compound_would_pass_the_form():
    shipped = Compound.objects.filter(library_version__isnull=False)
    assert shipped.count() == sum(len(library.read_library()[r]) for r in ("standard", "solvent"))
    for compound in shipped:
        compound.clean_fields(exclude=["created_by"])
        compound.validate()
        assert parse_cas(compound.cas) == compound.cas
        assert compound.signals.exists()


def test_the_shipped_formulae_give_the_reference_molar_masses(shared):
    with (shared / "metrology" / "standards.csv").open() as file:
        reference = {row["cas"]: float(row["molar_mass"]) for row in csv.DictReader(file)}
    known = Compound.objects.filter(cas__in=reference)
    assert len(known) >= 20
    for compound in known:
        assert compound.molar_mass_input.value == pytest.approx(reference[compound.cas], abs=0.01)


def test_a_new_version_adds_what_is_missing_and_keeps_what_people_changed(analyst, monkeypatch):
    acid = Compound.named("Maleic acid")
    acid.name, acid.notes = "cis-Butenedioic acid", "Ours"
    change_record(analyst, acid, "Our name")
    before = Compound.objects.count(), CompoundSignal.objects.count()
    library.load_library()
    assert (Compound.objects.count(), CompoundSignal.objects.count()) == before

    newer = library.read_library()
    newer["version"] += 1
    newer["standard"].append({"name": "Urea", "formula": "CH4N2O", "cas": "57-13-6"})
    monkeypatch.setattr(library, "read_library", lambda: newer)
    library.load_library()
    assert Compound.objects.count() == before[0] + 1
    assert Compound.objects.get(cas="110-16-7").notes == "Ours"


def test_a_solvent_is_found_under_its_other_names():
    assert solvent_named("chloroform-d").name == "CDCl3"
    assert solvent_named("Olive oil") is None
    assert same_solvent("MeOD", "CD3OD")
    assert not same_solvent("CDCl3", "CD2Cl2")


def test_a_label_with_the_free_acids_molar_mass_gets_a_warning(analyst, client_of):
    payload = {"name": "Our DSS", "formula": "C6H15NaO3SSi", "stated_molar_mass": "196.34"}
    made = client_of(analyst).post("/api/v1/compounds/", payload, "application/json").json()
    [check] = made["checks"]
    assert check["status"] == "warn"
    assert "218.3" in check["message"]
