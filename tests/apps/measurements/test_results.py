"""From weighings and a simulated FID to a result, against the truth that was put in."""

import math

import pytest

from apps.core.services import change_record, create_record
from apps.demo import assay, bench
from apps.measurements import services
from apps.measurements.models import Measurement, Replicate
from apps.methods.models import MethodSignal
from apps.reviews import workflow
from qlims.analysis.metrology.budget import as_number, nominal, propagate
from qlims.errors import InputError

QUICK = {"points": 16384, "width_ppm": 12.0}
TWO = (("10.214 mg", "12.057 mg"), ("9.871 mg", "11.502 mg"))


def contribution(result, key):
    return next(one.contribution for one in result.estimate.components if one.input.key == key)


def status(measurement, code):
    return next(check.status for check in measurement.checks() if check.code == code)


def test_the_purity_is_the_one_that_was_simulated(analyst):
    measurement = assay.measurement(analyst, purity=97.3, masses=TWO, spectra=2, **QUICK)
    result = measurement.results.get()
    assert result.value == pytest.approx(97.3, abs=0.1)
    assert 0.08 < result.U < 0.4
    assert len(result.singles) == 4
    assert Measurement.objects.count() == 1
    assert measurement.simulated
    assert {"Areas", "Purity of the standard"} <= set(result.estimate.group_shares)


def test_a_shared_lot_neither_shrinks_with_replicates_nor_enters_a_ratio(analyst):
    lot = bench.lot(analyst, purity="99.5 %", purity_uncertainty="0.4 %")
    one = assay.measurement(analyst, lot=lot, **QUICK).results.get()
    four = assay.measurement(analyst, lot=lot, masses=TWO, spectra=2, **QUICK).results.get()
    key = f"{lot.number}:purity"
    for result in (one, four):
        assert contribution(result, key) / result.value == pytest.approx(0.2 / 99.5)

    ratio = propagate(lambda draw: as_number(one.estimate, draw) / as_number(four.estimate, draw))
    from_lot = next(part for part in ratio.components if part.input.key == key)
    assert from_lot.contribution == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("measurand", "expected"),
    [
        ("amount", 0.1),
        ("concentration", 10.0),
        ("mass-concentration", 0.89094),
        ("yield", 40.0),
        ("molar-ratio", 0.5),
    ],
)
def test_each_measurand(analyst, measurand, expected):
    """0.1 mmol of alanine in 10 mL, with 0.2 mmol of the standard and a 100 % of 0.25 mmol."""
    lot = bench.lot(analyst, purity="100 %")
    preparation = bench.preparation(
        analyst, lot=lot, standard_mass="23.20 mg", final_volume="10 mL"
    )
    assert nominal(preparation.standard_mmol) == pytest.approx(0.2, rel=2e-4)
    method = assay.method(analyst, measurand=measurand)
    upload = assay.spectrum(0.1, 0.2, seed=1, **QUICK)
    measurement = services.measure_uploads(
        analyst, preparation, [upload], method, theoretical_amount="0.2500 mmol"
    )
    assert measurement.results.get().value == pytest.approx(expected, rel=2e-3)


def test_mole_fractions_of_several_analytes_sum_to_one(analyst):
    method = assay.method(analyst)
    method.measurand, method.standard = "mole-fraction", None
    change_record(analyst, method, "No standard")
    upload = assay.spectrum(0.3, 0.1, seed=2, **QUICK)
    measurement = services.measure_uploads(analyst, bench.preparation(analyst), [upload], method)
    maleic, alanine = measurement.results.all()
    assert (maleic.value, alanine.value) == pytest.approx((0.25, 0.75), abs=5e-4)
    total = propagate(lambda d: as_number(maleic.estimate, d) + as_number(alanine.estimate, d))
    assert total.value == pytest.approx(1) and total.u < 1e-3 * maleic.u


def test_a_short_delay_is_corrected_from_t1_and_fails_its_check(analyst):
    measurement = assay.measurement(analyst, purity=99.0, relaxation_delay_s=8.0, **QUICK)
    result = measurement.results.get()
    assert result.value == pytest.approx(99.0, abs=0.15)
    assert next(iter(result.estimate.group_shares)) == "Relaxation"
    assert status(measurement, "relaxation") == "fail"


def test_a_reference_mixture_is_compared_with_its_gravimetric_value(analyst):
    alanine = bench.lot(analyst, assay.alanine(analyst), "99.80 %")
    salt = bench.lot(analyst, bench.compound(analyst, "Sodium chloride", "NaCl"))
    blend = bench.mixture(analyst, [(alanine, "90.000 mg"), (salt, "10.000 mg")])
    good = assay.measurement(analyst, blend, purity=89.82, **QUICK)
    assert good.results.get().reference_estimate.value == pytest.approx(89.82, abs=0.01)
    assert status(good, "gravimetry") == "pass"

    other = assay.method(analyst, "The same again")
    assert (
        status(assay.measurement(analyst, blend, purity=91, recipe=other, **QUICK), "gravimetry")
        == "warn"
    )


def test_an_edited_weighing_holds_the_result_until_it_is_recalculated(analyst):
    measurement = assay.measurement(analyst, **QUICK)
    before = measurement.results.get().value
    weighing = measurement.evaluations[0].preparation.sample_weighing
    weighing.reading = "10.412 mg"
    change_record(analyst, weighing, "Digits were swapped")
    with pytest.raises(InputError, match="Recalculate"):
        workflow.submit(analyst, measurement)

    measurement = services.recalculate(analyst, measurement)
    assert measurement.results.get().value == pytest.approx(before * 10.214 / 10.412)
    assert workflow.submit(analyst, measurement).state == "submitted"


def test_an_edited_draft_method_is_applied_again(analyst):
    measurement = assay.measurement(analyst, **QUICK)
    before, method = measurement.results.get().value, measurement.method
    signals = list(MethodSignal.objects.filter(method=method))
    signals[0].nuclei = 1
    change_record(analyst, method, "Wrong on purpose", signals=signals)
    after = services.recalculate(analyst, measurement).results.get().value
    assert after == pytest.approx(before / 2)


def test_an_excluded_replicate_stays_in_view_and_out_of_the_mean(analyst):
    measurement = assay.measurement(analyst, spectra=2, **QUICK)
    kept = measurement.results.get().singles[0]["value"]
    rows = list(measurement.replicates.all())
    rows[1].exclusion = "The lock was lost"
    change_record(analyst, measurement, "Exclusion", replicates=rows)
    assert measurement.results.get().value == pytest.approx(kept, rel=1e-12)
    assert "The lock was lost" in measurement.departures()[0]


def test_too_few_replicates_fail_and_a_copy_is_none(analyst):
    measurement = assay.measurement(analyst, recipe=assay.method(analyst, acquisitions=2), **QUICK)
    assert status(measurement, "replicates") == "fail"
    twice = [Replicate(evaluation=measurement.evaluations[0]) for _ in range(2)]
    copy = Measurement(sample=measurement.sample, method=measurement.method)
    with pytest.raises(InputError, match="a copy is no replicate"):
        create_record(analyst, copy, replicates=twice)


def test_the_wrong_standard_and_a_missing_one_are_refused(analyst):
    other = bench.lot(analyst, bench.compound(analyst, "Dimethyl sulfone", "C2H6O2S"))
    method = assay.method(analyst)
    with pytest.raises(InputError, match="holds Dimethyl sulfone, but the method needs Maleic"):
        upload = assay.spectrum(0.1, 0.1, 3, **QUICK)
        services.measure_uploads(analyst, bench.preparation(analyst, lot=other), [upload], method)
    with pytest.raises(InputError, match="no clear signal of Maleic acid"):
        upload = assay.spectrum(0.1, 0.0, 4, **QUICK)
        services.measure_uploads(analyst, bench.preparation(analyst), [upload], method)


def test_an_in_house_lot_inherits_the_budget_of_its_assay(analyst, staff):
    parent = bench.lot(analyst)
    measurement = assay.measurement(analyst, lot=parent, **QUICK)
    result = measurement.results.get()
    with pytest.raises(InputError, match="only from an approved result"):
        services.certify_lot(analyst, measurement, result, code="A-1")

    lot = services.certify_lot(analyst, staff.approve(measurement), result, code="A-1")
    purity = propagate(lot.purity_fraction)
    assert (purity.value, purity.u) == pytest.approx((result.value / 100, result.u / 100))
    assert f"{parent.number}:purity" in {part.input.key for part in purity.components}


def test_monte_carlo_agrees_with_the_first_order_budget(analyst, client_of):
    measurement = assay.measurement(analyst, **QUICK)
    result, client = measurement.results.get(), client_of(analyst)
    [run] = client.get(f"/api/v1/results/{measurement.pk}/monte-carlo/").json()["results"]
    assert run["first_order_holds"]
    assert math.isclose(run["u"], result.u, rel_tol=0.02)
    assert "First order holds" in client.get(f"/records/{measurement.number}/monte-carlo/").text
