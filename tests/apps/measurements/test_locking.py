"""Two writers on one result take their locks in one order."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from apps.core.services import change_record
from apps.demo import assay
from apps.measurements import services
from apps.measurements.models import Measurement
from apps.measurements.tasks import measure_datasets

SMALL = {"points": 8192, "width_ppm": 12.0}


@pytest.mark.parametrize("step", ["apply", "recalculate"])
def test_the_sample_is_locked_before_its_result_or_an_evaluation(analyst, step):
    result = assay.measurement(analyst, **SMALL)
    # An edited method makes every step write the evaluation too.
    result.method.description = "Shake well"
    change_record(analyst, result.method, "Clearer")
    result = Measurement.objects.get(pk=result.pk)
    [evaluation] = result.evaluations
    steps = {
        "apply": lambda: measure_datasets(analyst, [evaluation.dataset], result.method),
        "recalculate": lambda: services.recalculate(analyst, result),
    }
    with CaptureQueriesContext(connection) as queries:
        steps[step]()
    locked = [one["sql"].split('"')[1] for one in queries if "FOR NO KEY UPDATE" in one["sql"]]
    assert locked[0] == "samples_sample"
    assert {"measurements_measurement", "spectra_evaluation"} <= set(locked)
