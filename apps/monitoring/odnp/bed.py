"""What the control charts of check mixtures say of a radical bed."""

from collections.abc import Sequence

from apps.calibrations.models import Calibration
from apps.calibrations.scope import revisions_of
from apps.controls.models import Chart
from apps.controls.points import Point, points
from apps.monitoring.models import FlowSetup, Run
from apps.reviews.models import Reviewed, State


def controls_of(setup: FlowSetup) -> list[tuple[Chart, list[Point]]]:
    """The charts of the methods that are calibrated in the set-up, with their points from it."""
    calibrations = list(Calibration.objects.filter(setup=setup.number).select_related("method"))
    methods = {one for calibration in calibrations for one in revisions_of(calibration.method)}
    keys = {calibration.pk for calibration in calibrations}
    return [
        (chart, [point for point in points(chart) if point.measurement.calibration_id in keys])
        for chart in Chart.objects.filter(method__in=methods, state=State.APPROVED).order_by("pk")
    ]


def failed_around(run: Run) -> list[str]:
    """The unresolved failures among the last control before a run, those in it, and the next."""
    setup = run.calibration.setup_record if run.calibration else None
    if not isinstance(setup, FlowSetup):
        return []
    found = []
    for chart, controls in controls_of(setup):
        made = [point.measurement.created_at for point in controls]
        before = sum(at < run.created_at for at in made)
        by_the_end = sum(not run.finished_at or at <= run.finished_at for at in made)
        found += [
            f"The check mixture failed in {point.measurement.number}, so the radical bed may have "
            f"aged. QA must resolve that on {chart} before this run can be approved."
            for point in controls[max(min(before, by_the_end) - 1, 0) : by_the_end + 1]
            if point.holds
        ]
    return found


def held_by_bed(record: Reviewed) -> Sequence[str]:
    return failed_around(record) if isinstance(record, Run) else ()
