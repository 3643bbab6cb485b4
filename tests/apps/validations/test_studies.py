"""A study from its protocol to its sealed report."""

import numpy as np
import pytest
from django.core.exceptions import ValidationError

from apps.core.services import change_record, create_record
from apps.demo import assay, bench, validation
from apps.demo import calibration as acetate
from apps.measurements.services import measure, measure_uploads, recalculate
from apps.reports.services import examine, pdf_of, report_of
from apps.reviews import workflow
from apps.spectra.models import Evaluation
from apps.validations import services
from apps.validations.models import Characteristic, Protocol, Study
from qlims.analysis.metrology.budget import nominal
from qlims.errors import InputError

THREE_BY_THREE = (6.0, 6.1, 6.05, 10.0, 10.1, 10.05, 14.0, 14.1, 14.05)


def protocol(staff, *asked, method=None, **criteria):
    flags = {name: name in asked for name in Characteristic.values}
    draft = Protocol(name="Assay", method=method or assay.method(staff.analyst), **flags | criteria)
    return staff.approve(create_record(staff.analyst, draft))


def certified(actor):
    material = bench.lot(actor, assay.alanine(actor), "99.85 %")
    return validation.certified_sample(actor, material, "Certified")


def typed_result(actor, masses_mg, bias=0.0, sample=None, method=None):
    """A result from areas that the weighings give, with a scatter of 0.1 % and a bias."""
    sample, lot, random = sample or certified(actor), bench.lot(actor), np.random.default_rng(1)
    method, evaluations = method or assay.method(actor), []
    for mass in masses_mg:
        tube = bench.preparation(actor, sample, lot=lot, sample_mass=f"{mass} mg")
        mmol = nominal(tube.sample_mg) * 0.9985 / 89.094 * random.normal(1 + bias, 0.001)
        areas = [[area, 0.001 * area] for area in (2 * nominal(tube.standard_mmol), mmol, 3 * mmol)]
        draft = Evaluation(method=method, preparation=tube, typed_areas=areas)
        evaluations.append(create_record(actor, draft))
    return measure(actor, evaluations)


def outcomes(study):
    return {one.characteristic: one for one in study.outcomes.all()}


def test_data_are_attached_only_under_an_approved_protocol(analyst):
    draft = create_record(analyst, Protocol(name="Assay", method=assay.method(analyst)))
    with pytest.raises(ValidationError, match="approved before data are attached"):
        services.begin_study(analyst, Study(name="Early", protocol=draft))


def test_a_planted_bias_of_three_percent_fails(staff):
    draft = Study(name="Biased", protocol=protocol(staff, "accuracy", "repeatability"))
    result = typed_result(staff.analyst, THREE_BY_THREE, bias=0.03)
    study = services.begin_study(staff.analyst, draft, [result])
    found = outcomes(study)
    assert (study.verdict, found["repeatability"].status) == ("fail", "pass")
    assert found["accuracy"].value == pytest.approx(103, abs=0.15)
    assert [c.message for c in study.checks() if c.status == "fail"] == ["These fail: Accuracy."]


def test_too_few_replicates_fail_and_the_report_says_so(staff, client_of):
    analyst = staff.analyst
    draft = Study(name="Short", protocol=protocol(staff, "accuracy", "repeatability", "agreement"))
    result = typed_result(analyst, (6, 10, 14))
    study = services.begin_study(analyst, draft, [result])
    assert study.verdict == "missing"
    assert outcomes(study)["agreement"].status == "pass"

    lot = result.evaluations[0].preparation.lot
    lot.purity = "99.90 %"
    change_record(analyst, lot, "Mistyped")
    recalculate(analyst, result)
    with pytest.raises(InputError, match="Assess it again"):
        workflow.submit(analyst, study)
    staff.approve(services.reassess(analyst, study))
    page = client_of(analyst).get(study.get_absolute_url()).text
    assert "Not validated: data are missing" in page
    assert "It lacks replicates: 0 of 3 levels have 3 preparations" in page
    assert examine(pdf_of(report_of(study))).report.name == "Validation report: Short"
    with pytest.raises(InputError, match="content is fixed"):
        services.exclude_results(analyst, study, [result], "Too late")


def test_two_methods_are_compared_and_an_exclusion_stays_visible(staff, client_of):
    analyst, client = staff.analyst, client_of(staff.analyst)
    second, third = (assay.method(analyst, name) for name in ("Second", "Third"))
    approved = protocol(staff, second_method=second, pairs=2)
    results = []
    for sample in (certified(analyst), certified(analyst)):
        results.append(typed_result(analyst, [10], 0.01, sample))
        results.append(typed_result(analyst, [10], 0.0, sample, second))
    body = {"name": "Both", "protocol": approved.number, "results": [r.number for r in results]}
    made = client.post("/api/v1/validations/", body, "application/json").json()
    assert made["verdict"] == "pass"
    assert made["outcomes"][0]["value"] == pytest.approx(1.0, abs=0.01)
    assert "Comparison of the two methods" in client.get(made["url"]).text

    study = Study.objects.get()
    with pytest.raises(InputError, match="but the protocol is for"):
        services.attach_results(analyst, study, [typed_result(analyst, [10], method=third)])
    study = services.exclude_results(analyst, study, results[:1], "A cracked tube")
    assert study.verdict == "missing"
    assert "Excluded: A cracked tube" in client.get(made["url"]).text
    for url in (
        *(f"{made['url']}{page}/" for page in ("attach", "exclude", "edit")),
        *(f"/validations/new/?protocol={approved.pk}", approved.get_absolute_url()),
    ):
        assert client.get(url).status_code == 200


def test_a_calibrated_method_takes_linearity_and_limits_from_its_calibration(staff):
    analyst = staff.analyst
    asked = protocol(staff, "linearity", "limits", "accuracy", method=acetate.method(analyst))
    calibration = staff.approve(acetate.calibration(analyst))
    own = measure(analyst, calibration.evaluations[:1])
    tube = acetate.dilution(analyst, acetate.stock(analyst), "500 µL")
    fresh = measure_uploads(analyst, tube, [acetate.spectrum(10, 1)], calibration.method)
    found = outcomes(services.begin_study(analyst, Study(name="A", protocol=asked), [own, fresh]))
    assert found["linearity"].value == pytest.approx(calibration.fitted[0].response.fit.r)
    assert found["limits"].value == pytest.approx(calibration.fitted[0].limit.quantification)
    assert "from 1 preparation." in found["accuracy"].finding


def test_the_demo_case_is_validated(staff):
    assay.method(staff.analyst, preparations=2, acquisitions=2)
    study = validation.build(staff)[0].record
    assert [check.message for check in study.checks() if check.status != "pass"] == []
    assert {str(one) for one in study.outcomes.exclude(status="pass")} == set()
    assert (study.outcomes.count(), study.state, study.simulated) == (10, "approved", True)
