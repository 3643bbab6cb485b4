import pytest

from apps.demo import bench
from apps.reviews import workflow
from apps.standards.advice import suggest_standards


@pytest.fixture
def caffeine(analyst):
    return bench.compound(analyst, "Caffeine", "C8H10N4O2")


def objections(suggestions, name):
    [found] = [each for each in suggestions if each.standard.name == name]
    return {check.code for check in found.checks if check.status != "pass"}


def test_the_best_standard_dissolves_is_clear_and_is_in_stock(analyst, caffeine):
    lot = bench.lot(analyst)
    bench.lot(analyst, bench.compound(analyst, "Dimethyl sulfone"))
    bench.lot(analyst, bench.compound(analyst, "Dimethylmalonic acid"), expires_on=bench.day(-1))
    shifts = [7.9, 3.9, 3.45, 3.25]
    found = suggest_standards(caffeine, "D2O", "1H", shifts, 3, bench.balance(analyst))
    best = found[0]
    assert (best.lot, best.status, best.signal.t1_s) == (lot, "pass", 7.0)
    assert best.standard_mg / best.analyte_mg == pytest.approx(
        (116.07 / 2) / (194.19 / 3), rel=0.05
    )
    assert min(best.standard_mg, best.analyte_mg) >= 2
    assert objections(found, "Dimethyl sulfone") == {"overlap"}
    assert objections(found, "Dimethylmalonic acid") == {"supply"}
    assert objections(found, "Duroquinone") == {"solubility", "supply"}
    in_methanol = suggest_standards(caffeine, "MeOD", shifts=shifts)
    assert objections(in_methanol, "Maleic acid") == {"inertness"}


def test_a_discarded_lot_is_no_supply(analyst, caffeine):
    lot = bench.lot(analyst)
    assert "supply" not in objections(suggest_standards(caffeine, "D2O"), "Maleic acid")
    workflow.discard(analyst, lot, "Entered twice")
    assert "supply" in objections(suggest_standards(caffeine, "D2O"), "Maleic acid")


def test_without_the_analytes_signals_nothing_is_called_clear(analyst, caffeine):
    bench.lot(analyst)
    assert suggest_standards(caffeine, "D2O")[0].status == "unknown"


def test_the_page_and_the_api_agree(analyst, auditor, caffeine, client_of):
    bench.lot(analyst)
    query = {"analyte": "caffeine", "solvent": "D2O", "shifts": "7,9; 3.9", "nuclei": "3"}
    query["balance"] = bench.balance(analyst).pk
    client = client_of(auditor)
    best = client.get("/api/v1/standard-advice/", query).json()[0]
    assert best["name"] == "Maleic acid"
    assert f"about {best['analyte_mg']:g} mg" in client.get("/choose-a-standard/", query).text
    fluorine = client.get("/api/v1/standard-advice/", query | {"nucleus": "19F", "shifts": ""})
    assert all(each["shift_ppm"] < -50 for each in fluorine.json())
    for slip in ({"shifts": "high"}, {"target": "90 %"}):
        assert client.get("/api/v1/standard-advice/", query | slip).status_code == 400
        assert client.get("/choose-a-standard/", query | slip).status_code == 400
