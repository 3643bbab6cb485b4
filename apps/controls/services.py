"""Resolving a failed control."""

from apps.controls.models import Chart, Resolution
from apps.controls.points import points
from apps.core.access import Actor, require
from apps.core.context import writing
from apps.core.errors import Refusal
from apps.core.services import lock
from apps.measurements.models import Measurement


def resolve(actor: Actor, chart: Chart, measurement: Measurement, account: str) -> Chart:
    """Record why the results around a failed control can be approved even so."""
    require(actor, "approve")
    with writing(actor, account):
        chart = lock(chart)
        if not any(point.holds and point.measurement == measurement for point in points(chart)):
            raise Refusal(f"{measurement.number} is not an unresolved failure on {chart.number}.")
        Resolution.objects.create(chart=chart, measurement=measurement, account=account)
    return chart
