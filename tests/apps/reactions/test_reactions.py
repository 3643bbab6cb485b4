import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from apps.core import files
from apps.core.errors import Refusal
from apps.core.services import change_record, create_record
from apps.demo import bench, hsqc
from apps.equipment.models import Weighing
from apps.measurements import tasks
from apps.reactions import services
from apps.reactions.models import Member, Product, Reaction, Screening
from apps.reactions.pages.screening import screening_sections
from apps.reactions.replay import replay_reactions
from apps.reports.models import Report
from apps.reviews import workflow
from apps.spectra.models import Dataset
from qlims.analysis.metrology.budget import covariance
from qlims.analysis.simulation.esters import FEED, STANDARD
from qlims.errors import InputError
from tests.apps.reactions import builders
from tests.apps.reactions.builders import GLYCOLATE, LACTATE, PENTENOATE, outcomes, true_factor
from tests.site.queue import work_off

YIELD, CONVERSION = f"Carbon yield of {LACTATE.name}", "Conversion of Xylose"


def statuses(record):
    return {one.code: one.status for one in record.checks()}


def test_yields_count_only_the_feeds_carbon(analyst):
    """0.8 mM of a five-carbon product from 0.4 M xylose is 0.2 % of its carbon."""
    method = hsqc.carbon_method(analyst, [LACTATE, PENTENOATE, FEED])
    # Areas of one carbon over the standard's two, for 2, 0.008 and 1 mmol.
    areas = builders.typed(analyst, method, 1.0, 0.004, 0.5)
    reaction = builders.reaction(analyst, method, [LACTATE, PENTENOATE], areas)
    found = outcomes(reaction)

    assert {label: one.value for label, one in found.items()} == pytest.approx(
        {
            CONVERSION: 75,
            YIELD: 30,
            f"Carbon yield of {PENTENOATE.name}": 0.2,
            f"Selectivity of {LACTATE.name}": 40,
            f"Selectivity of {PENTENOATE.name}": 0.2 / 0.75,
            "Carbon balance": 55.2,
        },
        rel=0.002,
    )
    assert statuses(reaction)["standard-recovery"] == "warn"
    # The standard's lot and both weighings scale every share alike, so their errors add in full.
    in_full = found[YIELD].u + found[CONVERSION].u
    assert found["Carbon balance"].u == pytest.approx(in_full, rel=0.01)
    assert covariance(found[YIELD].estimate, found[CONVERSION].estimate) < 0


def test_the_standards_loss_in_the_reaction_is_allowed_for(staff):
    analyst, method = staff.analyst, hsqc.carbon_method(staff.analyst, [LACTATE])
    areas = builders.typed(analyst, method, 1.0)
    study = staff.approve(hsqc.stability(analyst, [(0, 100.1), (2, 97.9), (8, 92.1), (24, 76)]))
    reaction = builders.reaction(analyst, method, [LACTATE], areas, time="10 h")
    found = outcomes(reaction)

    assert reaction.stability == study
    assert found[YIELD].value == pytest.approx(30 * 0.9, rel=0.002)
    assert found[YIELD].estimate.group_shares["Stability of the standard"] > 0.1
    assert list(found) == [YIELD, "Carbon balance"]
    assert found["Carbon balance"].note == "products only"
    with pytest.raises(InputError, match="says nothing of 48 h"):
        builders.reaction(analyst, method, [LACTATE], time="48 h")
    assert Weighing.objects.count() == 2


def test_impossible_reactions_are_refused_or_fail_a_check(analyst):
    method = hsqc.carbon_method(analyst, [LACTATE, FEED])
    for products, fields, reason in (
        ([], {}, "List the products"),
        ([GLYCOLATE], {}, "has no signal of Methyl vinyl"),
        ([LACTATE, LACTATE], {}, "listed twice"),
        ([LACTATE], {"feed_purity": None}, "lot or its purity"),
        ([LACTATE], {"lot": bench.lot(analyst)}, "does not measure against Maleic acid"),
        ([LACTATE], {"feed_purity": None, "feed_lot": bench.lot(analyst)}, "no lot of Xylose"),
    ):
        with pytest.raises((InputError, ValidationError), match=reason):
            builders.reaction(analyst, method, products, **fields)
    with pytest.raises(ValidationError, match="only 4 carbons"):
        Product(compound=hsqc.compound(analyst, LACTATE), carbons=5).clean()

    assert builders.reaction(analyst, method, [LACTATE]).obstacles() == [
        "Upload its spectra first."
    ]
    reaction = builders.reaction(analyst, method, [], builders.typed(analyst, method, 0.5, 2.2))
    assert statuses(reaction)["carbon-balance"] == statuses(reaction)["conversion"] == "fail"
    assert f"Selectivity of {LACTATE.name}" not in outcomes(reaction)


def test_a_shared_factor_cancels_in_a_lead_and_an_edit_is_noticed(analyst, client_of):
    method = hsqc.hsqc_method(analyst, [LACTATE])
    factors = builders.tabled(analyst, method, {LACTATE: 0.5}, relative_u=0.03)
    reactions = [
        builders.reaction(
            analyst,
            method,
            [LACTATE],
            builders.typed(analyst, method, ratio),
            catalyst=catalyst,
            calibration=factors,
        )
        for catalyst, ratio in (("<b>Sn</b>", 0.5), ("Zr", 0.49), ("Ti", 0.1))
    ]
    few, all_three = (
        create_record(
            analyst, Screening(name="Series"), members=[Member(reaction=r) for r in chosen]
        )
        for chosen in (reactions[:2], reactions)
    )
    [lead] = screening_sections(few)[1].blocks[0].rows

    assert pytest.approx(1.96 * 0.03 * 30, rel=0.01) == outcomes(reactions[0])[YIELD].estimate.U
    assert lead[1:3] == ["<b>Sn</b>", "Zr"] and lead[4].text == "Clear"
    assert float(lead[3].partition(" ± ")[2]) < 0.1
    client, counts = client_of(analyst), []
    for series in (few, few, all_three):
        with CaptureQueriesContext(connection) as queries:
            page = client.get(series.get_absolute_url()).text
        counts.append(len(queries))
    assert counts[1] == counts[2]
    assert "<b>Sn" not in page and "edited since" not in page

    weighing = reactions[1].feed_weighing
    weighing.reading = "300.260 mg"
    change_record(analyst, weighing, "Misread")
    assert few.stale_reactions() == [reactions[1]]
    assert "Recalculate" in reactions[1].obstacles()[0]
    services.recalculate_series(analyst, few)
    assert outcomes(reactions[1])[YIELD].value == pytest.approx(2 * 29.4, rel=0.002)
    assert few.stale_reactions() == []


def test_a_time_course_is_uploaded_in_one_go_and_approved(staff, client_of, monkeypatch):
    analyst, client = staff.analyst, client_of(staff.analyst)
    method = hsqc.hsqc_method(analyst, [LACTATE, FEED])
    staff.approve(builders.tabled(analyst, method, {s: true_factor(s) for s in (LACTATE, FEED)}))
    truths = {"early": {FEED: 60, LACTATE: 10}, "late": {FEED: 0, LACTATE: 35}}
    spectra = {
        name: hsqc.hsqc(hsqc.crude(360, 47, shares), seed, sampled_fraction=0.25)
        for seed, (name, shares) in enumerate(truths.items())
    }
    payload = {
        "name": "Over time",
        "variable": "time",
        "uploads": files.attach("series.zip", builders.zipped(**spectra).read()),
        "products": [{"compound": LACTATE.name, "carbons": 3}],
        **{"feed": "Xylose", "feed_purity": "99", "solvent": "Methanol", "temperature": "160"},
        **{"lot": hsqc.lot(analyst, STANDARD).number, "method": method.number},
        "balance": bench.balance(analyst).number,
    }

    def post(*rows, heading="Experiment;Time (min);Feed mass (g);Standard mass"):
        table = "\n".join([heading, *rows])
        return client.post("/api/v1/screenings/", payload | {"table": table}, "application/json")

    first = "early;30;0,360;47"
    for reason, answer in {
        "No row of The pasted table names late": post(first),
        "“lat” must name one of the experiments": post(first, "lat;120;same;same"),
        "row 3: Time: This field cannot be": post(first, "late;;same;same"),
        "row 2, column “Feed mass (g)”": post("early;30;same;47", "late;120;same;same"),
        "no column is called “Catalist”": post("early;Sn;360", heading="experiment;Catalist;feed"),
    }.items():
        assert answer.status_code == 400 and reason in answer.json()["detail"]
    assert not (Reaction.objects.exists() or Dataset.objects.exists())

    monkeypatch.setattr(tasks, "SPECTRA_AT_ONCE", 1)
    assert post(first, "lat;120;same;same").status_code == 400
    answer = post("late;120;0,360;47", "early;30;same;same")
    assert answer.status_code == 201, answer.json()
    assert answer.json()["number"].startswith("JOB-") and not Reaction.objects.exists()
    assert work_off() == 3
    series = Screening.objects.get()
    late, early = series.reactions
    assert early.feed_weighing == late.feed_weighing and early.time.to("h") == 0.5
    for found, truth in ((outcomes(early)[CONVERSION], 40), (outcomes(late)[YIELD], 35)):
        assert abs(found.value - truth) < found.estimate.U < 1.5
    assert any(c.message.startswith(f"{late.number}: Xylose") for c in series.checks())
    shown = client.get(f"/api/v1/screenings/{series.pk}/").json()
    converted = shown["computed"]["reactions"][0]["results"][0]
    assert converted["value"] is None
    assert converted["reported"].startswith("> 99.") and "not detected" in converted["reported"]
    curve = screening_sections(series)[0].blocks[-1].series[1]
    assert curve.x == (0.5, 2.0) and curve.y == pytest.approx((10, 35), rel=0.02)

    with pytest.raises(Refusal, match=f"is a spectrum of {late.number}"):
        services.add_spectra(analyst, early, [spectra["late"]])
    staff.approve(series)
    assert [one.outcome for one in replay_reactions()] == ["identical"] * 2
    assert Report.objects.count() == 4
    with pytest.raises(Refusal, match="content is fixed"):
        services.recalculate(analyst, early)
    again = workflow.revise(analyst, early, "The catalyst was left out")
    assert outcomes(again)[YIELD].value == pytest.approx(outcomes(early)[YIELD].value)


def test_a_reaction_is_recorded_on_its_page_and_its_spectra_follow(analyst, client_of):
    client, method = client_of(analyst), hsqc.hsqc_method(analyst, [LACTATE])
    factors = builders.tabled(analyst, method, {LACTATE: true_factor(LACTATE)})
    stock = bench.stock(analyst, hsqc.lot(analyst, STANDARD), "470.000 mg", solvent="CD3OD")
    feed = hsqc.lot(analyst, FEED)
    typed = {
        **{"started_at": str(stock.prepared_at), "balance": bench.balance(analyst).pk},
        **{"feed": feed.compound_id, "feed_lot": feed.pk, "feed_mass": "0,3584 g"},
        **{"solvent": "Methanol", "temperature": "160", "time": "90 min", "stock": stock.pk},
        **{"standard_volume": "1000 µL", "method": method.pk, "calibration": factors.pk},
        **{"products-TOTAL_FORMS": 1, "products-INITIAL_FORMS": 0, "products-0-carbons": 3},
        "products-0-compound": hsqc.compound(analyst, LACTATE).pk,
    }
    assert "Choose the pipette" in client.post("/reactions/new/", typed).text
    url = client.post("/reactions/new/", typed | {"pipette": bench.pipette(analyst).pk}).url
    assert "Upload a spectrum of the mixture" in client.get(url).text

    truth = hsqc.crude(360, 47, {LACTATE: 20})
    both = builders.zipped(one=hsqc.hsqc(truth, 1), two=hsqc.hsqc(truth, 2))
    page = client.post(f"{url}upload/", {"uploads": both}, follow=True).text
    found = outcomes(Reaction.objects.get())[YIELD]
    assert found.value == pytest.approx(20, rel=0.005)
    assert found.figure in page and "the first of 2 spectra" in page
    assert client.get(f"{url}edit/").status_code == 200
    assert client.get("/screenings/new/").status_code == 200
