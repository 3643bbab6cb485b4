import shutil
import subprocess

import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from apps.core import registry
from apps.core.models import Record
from apps.demo import bench
from apps.samples.models import Sample
from apps.samples.services import Ingredient, record_mixture
from qlims.analysis.metrology.budget import nominal, propagate

APPS = ("compounds", "equipment", "standards", "samples")


@pytest.fixture
def lots(analyst):
    sulfone = bench.compound(analyst, "Dimethyl sulfone")
    return bench.lot(analyst, purity="99 %"), bench.lot(analyst, sulfone, "100 %")


def test_a_mixtures_true_values_follow_from_its_weighings(analyst, lots):
    acid, sulfone = (lot.compound for lot in lots)
    masses = list(zip(lots, ["100 mg", "50 mg"], strict=True))
    mixture = bench.mixture(analyst, masses, total_volume="10 mL", solvent_mass="11 g")
    acid_mg, sulfone_mg, solvent_mg = 100.0637, 50.03585, 11010.285
    mmol = 0.99 * acid_mg / 116.072
    for measurand, expected in {
        "amount": mmol,
        "concentration": 100 * mmol,
        "mass-concentration": 0.099 * acid_mg,
        "purity": 99 * acid_mg / (acid_mg + sulfone_mg + solvent_mg),
        "mole-fraction": mmol / (mmol + sulfone_mg / 94.135),
    }.items():
        found = nominal(lambda draw, m=measurand: mixture.reference(acid, m, draw))
        assert found == pytest.approx(expected, rel=2e-5), measurand
    assert nominal(lambda draw: mixture.reference(acid, "mole-fraction", draw, [acid])) == 1
    assert sulfone in [part.compound for part in mixture.components.all()]


def test_what_does_not_follow_is_none(analyst, lots):
    def value(sample, compound, measurand, **more):
        return sample.reference(compound, measurand, lambda source: source.value, **more)

    acid, sulfone = (lot.compound for lot in lots)
    dry = bench.mixture(analyst, [(lots[0], "10 mg")])
    assert value(dry, acid, "purity") == pytest.approx(99)
    assert value(dry, acid, "concentration") is None
    assert value(dry, sulfone, "amount") is None
    assert value(dry, acid, "mole-fraction", among=[acid, sulfone]) is None
    solution = bench.mixture(analyst, [(lots[0], "10 mg")], total_volume="10 mL")
    assert value(solution, acid, "purity") is None
    assert value(bench.sample(analyst, of=acid), acid, "purity") is None


def test_a_stated_component_is_marked_and_keeps_its_uncertainty(analyst, client_of):
    row = {"compound": "Maleic acid", "stated": "25 mM", "stated_u": "0.5 mM"}
    client, url = client_of(analyst), "/api/v1/samples/mixtures/"
    vague = {"name": "Bought", "components": [row | {"stated_u": None}]}
    assert "needs a standard uncertainty" in client.post(url, vague, "application/json").text
    made = client.post(url, {"name": "Bought", "components": [row]}, "application/json").json()
    known = made["computed"]["composition"][0]["concentration"]
    assert (known["value"], known["u"]) == (25, 0.5)
    assert "Stated, not weighed" in client.get(made["url"]).text


def test_a_mixture_from_a_stock_shares_the_stocks_uncertainty(analyst):
    stock = bench.stock(analyst)
    glass = {"pipette": bench.pipette(analyst), "flask": bench.flask(analyst, "5 mL")}
    parts = [Ingredient(stock=stock, volume="1 mL")]
    diluted = record_mixture(analyst, Sample(name="1:5"), parts, total_volume="5 mL", **glass)
    ratio = propagate(
        lambda draw: (
            diluted.reference(stock.compound, "concentration", draw) / stock.concentration_mm(draw)
        )
    )
    assert ratio.value == pytest.approx(0.2)
    assert {part.input.group for part in ratio.components if ratio.share(part) > 1e-12} == {
        "Volume"
    }


def test_the_mixture_form_refuses_an_expired_lot_and_then_takes_a_valid_one(
    analyst, client_of, lots
):
    expired = bench.lot(analyst, expires_on=bench.day(-1))
    typed = {"name": "Mix", "mixed_at": bench.day(0), "balance": bench.balance(analyst).pk}
    typed |= {
        "components-TOTAL_FORMS": 2,
        "components-INITIAL_FORMS": 0,
        "components-0-mass": "9,5",
    }
    client, url = client_of(analyst), "/samples/mixtures/new/"
    assert "expired on" in client.post(url, typed | {"components-0-lot": expired.pk}).text
    page = client.post(url, typed | {"components-0-lot": lots[0].pk}, follow=True)
    assert "99.000 ± 0.078" in page.text
    assert Sample.objects.count() == 1


def test_a_specification_must_be_in_order(analyst):
    assert bench.sample(analyst, lower_limit="0.04 M", upper_limit="45 mM").specification == (
        "0.04 M to 45 mM"
    )
    with pytest.raises(ValidationError, match="below the lower limit"):
        bench.sample(analyst, lower_limit="0.05 M", upper_limit="45 mM")
    with pytest.raises(ValidationError, match="same kind"):
        bench.sample(analyst, lower_limit="98", upper_limit="45 mM")


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="needs Poppler to draw the label")
def test_a_printed_label_scans_back_to_its_sample(analyst, client_of, tmp_path):
    import zxingcpp
    from PIL import Image

    samples = [bench.sample(analyst, name) for name in ("β-Alanine <b>", "样品 " * 60)]
    client = client_of(analyst)
    labels = client.get("/samples/labels/", {"first": samples[0].pk, "last": samples[1].pk})
    command = ["pdftoppm", "-r", "300", "-png", "-", tmp_path / "label"]
    subprocess.run(command, input=labels.content, check=True)
    for sample, image in zip(samples, sorted(tmp_path.glob("*.png")), strict=True):
        [code] = zxingcpp.read_barcodes(Image.open(image))
        assert code.format == zxingcpp.BarcodeFormat.Code128
        assert client.get("/search/", {"q": code.text}).url == sample.get_absolute_url()


def fill_laboratory(actor):
    stock = bench.stock(actor, solvent_mass="10 g", final_volume="10 mL")
    mixture = bench.mixture(actor, [(stock.lot, "20 mg")], total_volume="10 mL")
    bench.preparation(actor, mixture, stock=stock, standard_volume="0.5 mL", sample_volume="0.1 mL")
    bench.preparation(actor)
    bench.stability_study(actor)


def own_resources():
    return [each for each in registry.resources.values() if each.model._meta.app_label in APPS]


def test_every_record_has_its_pages_and_survives_an_empty_edit(analyst, client_of):
    fill_laboratory(analyst)
    client = client_of(analyst)
    for resource in own_resources():
        record: Record = resource.queryset().first()
        for page in (
            resource.url("new"),
            record.get_absolute_url(),
            resource.url("edit", record.pk),
        ):
            assert client.get(page).status_code == 200, page
        url = f"/api/v1/{resource.slug}/{record.pk}/"
        before = client.get(url).json()
        after = client.patch(url, {"reason": "Looked at it"}, "application/json").json()
        assert after == before | {"version": before["version"] + 1}, url


def test_lists_take_no_more_queries_for_more_rows(analyst, client_of):
    client = client_of(analyst)

    def counts():
        found = {}
        for resource in own_resources():
            with CaptureQueriesContext(connection) as queries:
                assert client.get(resource.url("list")).status_code == 200
            found[resource.slug] = len(queries)
        return found

    fill_laboratory(analyst)
    counts()
    few = counts()
    fill_laboratory(analyst)
    bench.balance(analyst, "Another")
    assert counts() == few
