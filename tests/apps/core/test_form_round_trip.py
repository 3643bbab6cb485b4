"""A form that is sent back as it was shown changes nothing."""

from apps.calibrations.models import Calibration
from apps.core import registry
from apps.core.content import content_of
from apps.core.services import create_record
from apps.demo import assay, bench
from apps.demo import calibration as case
from apps.validations.models import Protocol
from tests.apps.measurements.test_results import QUICK


def as_shown(form):
    parts = [form]
    for table in form.tables.values():
        parts += [table.management_form, *table.forms]
    values = ((field, field.value()) for part in parts for field in part)
    return {
        field.html_name: field.field.widget.format_value(value) if hasattr(value, "year") else value
        for field, value in values
        if value is not None and value is not False
    }


def test_every_edit_form_of_an_assay_and_a_calibration(analyst, client_of):
    method = assay.method(analyst, processing={"line_broadening_hz": 0.2})
    assay.measurement(analyst, recipe=method, **QUICK)
    stock = case.stock(analyst)
    calibration = Calibration(name="Line", method=case.method(analyst), weighting="1/x")
    case.calibrate(analyst, calibration, case.standards(analyst, stock, case.ALIQUOTS[:3]))
    bench.stability_study(analyst)
    create_record(analyst, Protocol(name="Assay", method=method))

    client, sent = client_of(analyst), 0
    for model, resource in registry.resources.items():
        for record in model.objects.order_by("-pk")[:2] if resource.form else ():
            before, url = content_of(record), resource.url("edit", record.pk)
            typed = as_shown(client.get(url).context["form"]) | {"reason": "Nothing"}
            response = client.post(url, typed)
            assert response.status_code == 302, (record, response.context["form"].errors)
            assert content_of(model.objects.get(pk=record.pk)) == before
            sent += 1
    assert sent > 20
