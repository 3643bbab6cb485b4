"""What becomes of a result when something beneath it turns out wrong, and how it is amended."""

import pytest
from django.core.exceptions import ValidationError

from apps.calibrations.services import refit
from apps.core.services import change_record, create_record
from apps.demo import assay, bench
from apps.demo import calibration as case
from apps.equipment.models import Certificate
from apps.measurements import amending, services
from apps.reports.services import report_of, standing
from apps.reviews import workflow
from apps.reviews.rules import Case
from apps.samples.services import record_preparation
from apps.standards.models import Stock
from apps.validations.models import Protocol, Study
from apps.validations.services import begin_study
from qlims.errors import InputError
from tests.apps.measurements.test_results import QUICK, status


def change(actor, record, **fields):
    record = type(record).objects.get(pk=record.pk)
    for name, value in fields.items():
        setattr(record, name, value)
    return change_record(actor, record, "Found to be wrong")


def void_balance(actor, offset=0):
    certificate = Certificate.objects.get(equipment=bench.balance(actor))
    return change(actor, certificate, void_from=bench.day(offset))


def refusals(analyst, qa, record):
    return " ".join(Case(workflow.submit(analyst, record)).approval_refusals(qa))


def test_a_voided_certificate_puts_an_issued_report_in_doubt(analyst, staff, client_of):
    approved = staff.approve(assay.measurement(analyst, **QUICK))
    void_balance(analyst, 1)
    assert standing(report_of(approved))[0] == "current"
    void_balance(analyst)
    assert standing(report_of(approved))[0] == "in doubt"
    assert "Beneath this record" in client_of(analyst).get(approved.get_absolute_url()).text


def test_a_voided_certificate_reaches_through_a_calibration(analyst, qa, staff):
    staff.approve(case.calibration(analyst))
    draft, result = case.calibration(analyst), case.result(analyst, "Broth", 12.0)
    void_balance(analyst)
    with pytest.raises(InputError, match="Fit it again"):
        workflow.submit(analyst, draft)
    assert Case(workflow.submit(analyst, refit(analyst, draft))).needs_justification

    assert "is void" in refusals(analyst, qa, result)
    result = services.recalculate(analyst, workflow.recall(analyst, result))
    assert status(result, "calibration") == "fail"
    assert not refusals(analyst, qa, result)


def test_a_draft_cannot_be_approved_on_a_calibration_that_was_corrected_since(analyst, qa, staff):
    first = staff.approve(case.calibration(analyst))
    result = case.result(analyst, "Broth", 12.0)
    staff.approve(workflow.revise(analyst, first, "A wrong model"))
    assert "replaces it" in refusals(analyst, qa, result)


def test_one_spectrum_does_not_serve_two_samples(analyst, qa, staff):
    approved = staff.approve(assay.measurement(analyst, **QUICK))
    draft = assay.measurement(analyst, **QUICK)
    other = bench.preparation(analyst)
    for result in (approved, draft):
        change(analyst, result.evaluations[0].dataset, preparation=other)
    assert standing(report_of(approved))[0] == "in doubt"
    assert f"now belongs to {other.number}" in refusals(analyst, qa, draft)


def test_a_replicate_leaves_only_by_an_exclusion(analyst, client_of):
    result = assay.measurement(analyst, spectra=2, **QUICK)
    kept, other = ({"evaluation": one.pk} for one in result.evaluations)

    def send(*rows):
        body = {"version": result.version, "reason": "An outlier", "replicates": rows}
        return client_of(analyst).patch(f"/api/v1/results/{result.pk}/", body, "application/json")

    assert "must stay on record" in send(kept).text
    assert send(kept, other | {"exclusion": "A bubble"}).status_code == 200


def test_a_mistyped_mass_is_corrected_in_an_amended_report(analyst, staff, client_of):
    approved = staff.approve(assay.measurement(analyst, spectra=2, **QUICK))
    was = approved.results.get()
    revision = workflow.revise(analyst, approved, "A mistyped mass")
    assert client_of(analyst).post(f"/results/{revision.pk}/reopen/").status_code == 302
    revision = services.recalculate(analyst, revision)
    assert (revision.results.get().value, revision.results.get().u) == pytest.approx(
        (was.value, was.u)
    )
    assert standing(report_of(approved))[0] == "current"

    change(analyst, revision.evaluations[0].prepared.sample_weighing, reading="10.241 mg")
    revision = staff.approve(services.recalculate(analyst, revision))
    assert revision.results.get().value == pytest.approx(was.value * 10.214 / 10.241)
    assert "10.214 mg → 10.241 mg" in str(workflow.changes_section(revision))
    assert standing(report_of(approved))[0] == "superseded"
    assert standing(report_of(revision))[0] == "current"


def test_a_result_and_its_amendment_are_no_two_determinations(analyst, staff):
    approved = staff.approve(assay.measurement(analyst, **QUICK))
    revision = amending.reopen_preparations(analyst, workflow.revise(analyst, approved, "A mass"))
    protocol = staff.approve(create_record(analyst, Protocol(name="P", method=approved.method)))
    with pytest.raises(InputError, match="counts once"):
        begin_study(analyst, Study(name="S", protocol=protocol), [approved, revision])


def test_a_corrected_lot_reaches_amended_reports_through_its_stock(analyst, staff):
    stock, approved = bench.stock(analyst), []
    for seed in (1, 2):
        tube = bench.preparation(analyst, stock=stock, standard_volume="900 µL")
        upload = assay.spectrum_of(tube, 99.0, seed, **QUICK)
        result = services.measure_uploads(analyst, tube, [upload], assay.method(analyst))
        approved.append(staff.approve(result))
    staff.approve(change(analyst, workflow.revise(analyst, stock.lot, "Erratum"), purity="99.14 %"))

    for old in approved:
        new = amending.reopen_preparations(analyst, workflow.revise(analyst, old, "The lot"))
        expected = old.results.get().value * 99.14 / 99.94
        assert staff.approve(new).results.get().value == pytest.approx(expected)
    assert Stock.objects.count() == 2


def test_a_bound_conforms_only_if_all_that_it_allows_does(analyst, staff):
    """The calibration spans 2 to 20 mM."""
    method = staff.approve(case.calibration(analyst)).method
    cases = (
        (30.0, {"upper_limit": "50 mM"}, "not-shown"),
        (30.0, {"upper_limit": "25 mM"}, "outside"),
        (30.0, {"lower_limit": "15 mM"}, "conforms"),
        (1.2, {"lower_limit": "0.5 mM"}, "not-shown"),
        (0.0, {"lower_limit": "0 mM", "upper_limit": "3 mM"}, "conforms"),
        (0.0, {"lower_limit": "5 mM"}, "outside"),
    )
    for seed, (millimolar, limits, verdict) in enumerate(cases):
        tube = record_preparation(analyst, bench.sample(analyst, **limits))
        found = services.measure_uploads(analyst, tube, [case.spectrum(millimolar, seed)], method)
        assert found.results.get().verdict == verdict, limits

    tube = bench.preparation(
        analyst, sample_volume="500 µL", stock=bench.stock(analyst), standard_volume="100 µL"
    )
    diluted = services.measure_uploads(analyst, tube, [case.spectrum(10.0, 9)], method)
    assert status(diluted, "dilution") == "warn"


def test_the_amount_in_a_portion_is_not_held_against_the_whole_mixture(analyst):
    lot = bench.lot(analyst, assay.alanine(analyst))
    mixture = bench.mixture(analyst, [(lot, "100 mg")], total_volume="10 mL")
    tube = bench.preparation(analyst, mixture, sample_volume="900 µL")
    method = assay.method(analyst, measurand="amount")
    upload = assay.spectrum(0.101, 0.086, 1, **QUICK)
    result = services.measure_uploads(analyst, tube, [upload], method).results.get()
    assert result.reference is None


def test_a_certificate_in_use_stays_with_its_balance(analyst):
    certificate, other = bench.weighing(analyst).certificate, bench.balance(analyst, "Other")
    with pytest.raises(ValidationError, match="in use"):
        change(analyst, certificate, equipment=other)
    unused = other.certificates.get()
    assert change(analyst, unused, equipment=bench.balance(analyst)).equipment != other
