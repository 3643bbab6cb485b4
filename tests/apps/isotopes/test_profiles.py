"""Profiles in the laboratory: routes, refusals, and what an approval fixes."""

import pytest
from django.urls import reverse

from apps.core.errors import Refusal
from apps.core.services import change_record, create_record
from apps.demo import bench
from apps.isotopes import recipe
from apps.isotopes.grounds import profile_of
from apps.isotopes.models import (
    BulkValue,
    Comparison,
    IsotopicReference,
    MapSite,
    Purification,
    SiteMap,
)
from apps.isotopes.shipped import load_site_maps
from apps.measurements.replay import replay
from apps.measurements.services import recalculate
from apps.methods.models import Method, MethodSignal
from apps.reports.services import report_of
from qlims.analysis.metrology.budget import covariance
from qlims.errors import InputError
from tests.apps.isotopes.builders import approve, method, profile, status, tube, typed, values


def test_the_shipped_maps_account_for_every_atom_and_load_once(db):
    maps = list(SiteMap.objects.all())
    assert {one.compound.name for one in maps} == {
        *("Vanillin", "Ethanol", "Acetone", "Acetic acid", "Caffeine", "Ibuprofen", "Paracetamol")
    }
    for one in maps:
        one.derive()
    load_site_maps()
    assert SiteMap.objects.count() == len(maps)


def test_a_map_that_lacks_an_atom_is_refused(analyst):
    site = MapSite(name="CH3", shift_ppm=30, nuclei=2, bonded_carbons=1)
    with pytest.raises(InputError, match="hold 2 nuclei, but C3H6O has 3"):
        create_record(analyst, SiteMap(compound=bench.compound(analyst, "Acetone")), sites=[site])


def test_a_method_from_a_map_keeps_close_sites_apart(analyst, client_of):
    site_map = SiteMap.objects.get(compound__name="Ibuprofen")
    form = {"name": "Ibuprofen", "kind": recipe.SINGLE_PULSE, "measurand": recipe.DELTA.slug}
    response = client_of(analyst).post(reverse("sitemap-method", args=[site_map.pk]), form)
    assert response.status_code == 302
    regions = {one.name: (one.from_ppm, one.to_ppm) for one in Method.objects.get().signals.all()}
    assert (len(regions), regions["C6"], regions["C7"]) == (10, (45.05, 45.6), (44.5, 45.05))


def test_the_worked_acetone_is_sealed_with_its_bulk_value(analyst, qa, client_of):
    measurement = profile(analyst)
    assert values(measurement) == pytest.approx([-12.9, -39.5], abs=0.05)
    a, b = (result.estimate for result in measurement.results.all())
    assert (a.u**2 + 4 * covariance(a, b) + 4 * b.u**2) ** 0.5 / 3 == pytest.approx(0.1, rel=1e-3)
    page = client_of(analyst).get(measurement.get_absolute_url()).text
    assert "True values" in page
    assert "VPDB (R = 0.01118)" in page

    approve(analyst, qa, measurement)
    assert report_of(measurement).name.startswith("Isotope profile:")
    bulk = BulkValue.objects.get()
    bulk.delta = -20
    with pytest.raises(Refusal, match="content is fixed"):
        change_record(analyst, bulk, "A slip")
    create_record(analyst, BulkValue(sample=bulk.sample, delta=-20, u=0.1))
    assert replay(measurement).outcome == "identical"


def test_editing_the_bulk_value_makes_a_draft_stale(analyst, client_of):
    measurement, bulk = profile(analyst), BulkValue.objects.get()
    bulk.delta = -20.6
    change_record(analyst, bulk, "A slip")
    assert "Recalculate it" in client_of(analyst).get(measurement.get_absolute_url()).text
    with pytest.raises(InputError, match="Recalculate it"):
        profile_of(measurement)
    assert values(recalculate(analyst, measurement)) == pytest.approx([-2.7, -29.5], abs=0.1)


def test_a_poor_recovery_fails(analyst):
    preparation = tube(analyst)
    lossy = Purification(sample=preparation.sample, procedure="Distilled", recovery="70 %")
    create_record(analyst, lossy)
    assert status(profile(analyst, preparation=preparation), "recovery") == "fail"


def test_a_bulk_value_is_refused_where_a_site_is_missing(analyst):
    with pytest.raises(InputError, match="needs every one, but the method has no signal for C=O"):
        method(analyst, sites=["CH3"])
    with pytest.raises(InputError, match="needs every one, but Acetone C=O has no clear signal"):
        profile(analyst, areas=(0, 2))
    with pytest.raises(InputError, match="has no bulk δ13C"):
        profile(analyst, preparation=tube(analyst, None))
    some = method(analyst, "Vanillin", sites=["C5", "C8"], measurand=recipe.RELATIVE.slug)
    partial = profile(analyst, some, tube(analyst, None), (1.01 / 1.022, 0.99))
    assert values(partial) == pytest.approx([10, -10])
    assert status(partial, "kind-of-value") == "warn"


def test_ethanol_against_a_reference_by_weighing_and_then_by_1h(analyst, client_of):
    ethanol = bench.compound(analyst, "Ethanol")
    urea = bench.compound(analyst, "Tetramethylurea", "C5H12N2O", density="0.968 g/mL")
    reference = {"standard": urea, "standard_ppm": 2.75, "standard_nuclei": 12}
    by = method(
        analyst, "Ethanol", "2H", sites=["I", "II"], measurand=recipe.RATIO.slug, **reference
    )
    lot, sample = bench.lot(analyst, urea, "100 %"), bench.sample(analyst, "Wine", ethanol)
    weighed = bench.preparation(
        analyst, sample, lot=lot, sample_mass="2500 mg", standard_mass="1250 mg"
    )
    areas = (0.745, 0.875, 1.0)
    with pytest.raises(InputError, match="no certified 2H content"):
        profile(analyst, by, weighed, areas)
    create_record(analyst, IsotopicReference(lot=lot, nucleus="2H", ratio_ppm=136.67, u=0.3))
    with pytest.raises(InputError, match="needs the purity"):
        profile(analyst, by, weighed, areas)
    purity = {"recovery": "98 %", "purity": "93 %", "u_purity": "0.05 %"}
    create_record(analyst, Purification(sample=sample, procedure="Distilled", **purity))
    measurement, common = profile(analyst, by, weighed, areas), 0.5 * 136.67 / 0.93
    # The constants are those of the OIV's method, which leaves out air buoyancy.
    expected = [2.3799 * 0.745 * common, 1.5866 * 0.875 * common]
    assert values(measurement) == pytest.approx(expected, rel=6e-4)
    page = client_of(analyst).get(measurement.get_absolute_url()).text
    assert all(text in page for text in ("(D/H)II", "2.554", "by weighing", "True values"))

    signals = [
        MethodSignal(compound=of, from_ppm=ppm - 0.2, to_ppm=ppm + 0.2, nuclei=count)
        for of, ppm, count in ((ethanol, 1.15, 3), (urea, 2.75, 12))
    ]
    protons = Method(name="1H", measurand="molar-ratio", standard=urea)
    spectrum = typed(analyst, create_record(analyst, protons, signals=signals), weighed, (15, 12))
    measurement = recalculate(analyst, measurement)
    assert values(measurement)[1] == pytest.approx(136.67 * 0.875 * 12 / 15, rel=1e-4)
    assert spectrum in measurement.inputs()


def test_a_comparison_gives_fractionation_and_refuses_to_mix(analyst, client_of):
    by = method(analyst)
    a, b = (profile(analyst, by, tube(analyst, delta)) for delta in (-10, -30))
    made = create_record(analyst, Comparison(start=a, end=b))
    client = client_of(analyst)
    assert "ε, geoscience" in client.get(made.get_absolute_url()).text
    site = client.get(reverse("api-comparison-detail", args=[made.pk])).json()["computed"]["sites"][
        0
    ]
    assert site["alpha_biology"]["value"] == pytest.approx(990 / 970, rel=1e-5)

    for other, reason in (
        (profile(analyst, by, tube(analyst, r_std=0.0112372)), "Scales cannot be mixed"),
        (
            profile(analyst, method(analyst, kind=recipe.TRANSFER)),
            "apparent values cannot be mixed",
        ),
    ):
        refused = client.post(reverse("comparison-new"), {"start": a.pk, "end": other.pk})
        assert reason in refused.text
    assert Comparison.objects.count() == 1
