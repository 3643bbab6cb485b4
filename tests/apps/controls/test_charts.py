import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from apps.controls.models import Chart
from apps.controls.points import points
from apps.controls.services import resolve
from apps.core.services import create_record
from apps.demo import assay, bench
from apps.reviews import workflow
from qlims.analysis.simulation.spectra import Shim
from qlims.errors import InputError
from tests.apps.measurements.test_results import QUICK


@pytest.fixture
def chart(analyst):
    fields = {"sample": bench.sample(analyst, "Check sample"), "compound": assay.alanine(analyst)}
    return create_record(
        analyst, Chart(name="Alanine", method=assay.method(analyst), centre=99.5, sd=0.2, **fields)
    )


def control(analyst, chart, purity, **settings):
    measurement = assay.measurement(analyst, chart.sample, purity=purity, **QUICK | settings)
    return workflow.submit(analyst, measurement)


def test_a_failed_control_holds_the_results_around_it_until_qa_resolves_it(chart, staff, client_of):
    analyst = staff.analyst
    control(analyst, chart, 90.0)
    staff.approve(chart)
    control(analyst, chart, 99.5)
    routine = assay.measurement(analyst, **QUICK)
    failed = control(analyst, chart, 100.3)
    assert [[one.rule for one in point.broken] for point in points(chart)] == [[], ["1-2s", "1-3s"]]
    assert "Out of control" in client_of(analyst).get(chart.get_absolute_url()).text

    with pytest.raises(InputError, match=f"The control {failed.number} failed"):
        staff.approve(routine)
    with pytest.raises(PermissionDenied):
        resolve(analyst, chart, failed, "Nothing to see")
    resolve(staff.qa, chart, failed, "The check sample had dried out; the others are unaffected.")
    assert staff.approve(routine).state == "approved"


def test_a_chart_of_an_instrument_follows_its_line_width(chart, staff):
    watched = Chart(
        name="Shim",
        sample=chart.sample,
        method=chart.method,
        compound=bench.compound(staff.analyst),
        statistic="width_hz",
        spectrometer=bench.spectrometer(staff.analyst),
        centre=1.2,
        sd=0.1,
    )
    staff.approve(create_record(staff.analyst, watched))
    control(staff.analyst, chart, 99.5)
    control(staff.analyst, chart, 99.5, shim=Shim(z1_hz=2.0))
    assert [point.failed for point in points(watched)] == [False, True]


@pytest.mark.parametrize(
    ("fields", "message"), [({"rules": "1-4s"}, "Choose from"), ({"sd": 0}, "more than zero")]
)
def test_bad_rules_are_refused(chart, analyst, fields, message):
    same = {name: getattr(chart, name) for name in ("name", "sample", "method", "compound")}
    with pytest.raises(ValidationError, match=message):
        create_record(analyst, Chart(**same | {"centre": 1, "sd": 1} | fields))
