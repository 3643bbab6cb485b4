import pytest

from apps.core.services import change_record
from apps.demo import assay, bench
from apps.measurements import services
from apps.measurements.models import Investigation
from apps.reviews import workflow
from qlims.errors import InputError
from tests.apps.measurements.test_results import QUICK


def measured(analyst, purity, rule="simple", **limits):
    sample = bench.sample(analyst, "Batch", assay.alanine(analyst), **limits)
    lot = bench.lot(analyst, purity_uncertainty="0.5 %")
    method = assay.method(analyst, decision_rule=rule)
    return assay.measurement(analyst, sample, lot, purity, recipe=method, **QUICK)


@pytest.mark.parametrize(
    ("rule", "purity", "verdict"),
    [
        ("simple", 98.25, "conforms"),
        ("guarded", 98.25, "not-shown"),
        ("guarded", 99.0, "conforms"),
        ("simple", 97.75, "outside"),
    ],
)
def test_the_decision_rule(analyst, rule, purity, verdict):
    measurement = measured(analyst, purity, rule, lower_limit="980 mg/g")
    assert measurement.results.get().verdict == verdict
    assert measurement.investigations.exists() == (verdict == "outside")


def test_a_specification_in_another_kind_of_unit_is_not_passed_over_silently(analyst):
    measurement = measured(analyst, 99.0, lower_limit="5 mM")
    assert measurement.results.get().verdict == ""
    assert any("was not applied" in check.message for check in measurement.checks())


def test_a_result_outside_its_specification_stays_on_record(analyst, staff):
    measurement = measured(analyst, 95.0, lower_limit="98 %")
    first = str(measurement.results.get())
    weighing = measurement.evaluations[0].preparation.sample_weighing
    weighing.reading = "9.800 mg"
    change_record(analyst, weighing, "Read from the printout again")
    measurement = services.recalculate(analyst, measurement)
    assert measurement.results.get().verdict == "conforms"

    investigation = Investigation.objects.get()
    assert first in investigation.finding
    with pytest.raises(InputError, match="needs its cause and conclusion"):
        workflow.submit(analyst, measurement)
    other = assay.method(analyst, "Another try")
    retest = assay.measurement(analyst, measurement.sample, recipe=other, **QUICK)
    with pytest.raises(InputError, match="on the same sample"):
        workflow.submit(analyst, retest)

    investigation.cause, investigation.conclusion = "laboratory", "The mass was mistyped."
    change_record(analyst, investigation, "Concluded")
    staff.approve(measurement)
    assert Investigation.objects.get().state == "approved"
    assert staff.approve(retest).state == "approved"
