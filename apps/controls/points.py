"""A chart's points, judged by its rules, and the results that a failed one holds."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from django.db.models import Q, QuerySet

from apps.calibrations.scope import revisions_of
from apps.controls.models import Chart, Statistic
from apps.measurements.models import Measurement
from apps.reviews.models import Decision, Meaning, Reviewed, State
from apps.spectra.models import Area
from qlims.analysis.metrology.westgard import Violation, violations

SHOWN = 200
# No rule looks further back.
_LONGEST_RULE = 10


@dataclass(frozen=True)
class Point:
    measurement: Measurement
    value: float
    broken: Sequence[Violation]
    resolution: str

    @property
    def failed(self) -> bool:
        return any(violation.status == "fail" for violation in self.broken)

    @property
    def holds(self) -> bool:
        return self.failed and not self.resolution


def _controls(chart: Chart) -> QuerySet[Measurement]:
    """The check sample's results that were made while the chart stood approved."""
    steps = dict(Decision.objects.filter(record=chart.number).values_list("meaning", "at"))
    if Meaning.APPROVED not in steps:
        return Measurement.objects.none()
    # Discarded results stay, or a failed control could be taken off its chart.
    found = Measurement.objects.filter(
        sample=chart.sample_id,
        method__in=revisions_of(chart.method),
        created_at__gte=steps[Meaning.APPROVED],
    ).exclude(state__in=(State.SUPERSEDED, State.WITHDRAWN))
    if ended := steps.get(Meaning.SUPERSEDED) or steps.get(Meaning.WITHDRAWN):
        found = found.filter(created_at__lt=ended)
    if chart.spectrometer_id:
        found = found.filter(replicates__evaluation__dataset__spectrometer=chart.spectrometer_id)
    return found.distinct().order_by("-pk").select_related("sample", "method")


def _values(chart: Chart, controls: Sequence[Measurement]) -> dict[int, float]:
    if chart.statistic == Statistic.VALUE:
        results = Measurement.objects.filter(
            pk__in=[one.pk for one in controls],
            results__compound=chart.compound_id,
            results__site=chart.site,
        )
        return dict(results.values_list("pk", "results__value"))
    rows = Area.objects.filter(
        evaluation__replicates__measurement__in=controls,
        evaluation__replicates__exclusion="",
        compound=chart.compound_id,
    ).values_list("evaluation__replicates__measurement", chart.statistic)
    found = defaultdict(list)
    for pk, value in rows:
        if value is not None:
            found[pk].append(value)
    return {pk: fmean(values) for pk, values in found.items()}


def _judged(chart: Chart, controls: Sequence[Measurement]) -> list[Point]:
    values = _values(chart, controls)
    controls = [one for one in controls if one.pk in values]
    series = [values[one.pk] for one in controls]
    broken = violations(series, chart.centre, chart.sd, chart.rules.split())
    accounts = dict(chart.resolutions.values_list("measurement", "account"))
    return [
        Point(one, value, [v for v in broken if v.index == index], accounts.get(one.pk, ""))
        for index, (one, value) in enumerate(zip(controls, series, strict=True))
    ]


def points(chart: Chart) -> list[Point]:
    """The latest points, the oldest first."""
    return _judged(chart, list(_controls(chart)[: SHOWN + _LONGEST_RULE])[::-1])[-SHOWN:]


def _around(chart: Chart, measurement: Measurement) -> list[Point]:
    """The last control before the measurement, and the first after it."""
    controls = _controls(chart)
    before = list(controls.filter(pk__lt=measurement.pk)[:_LONGEST_RULE])[::-1]
    after = list(controls.filter(pk__gt=measurement.pk).reverse()[:1])
    return [one for one in _judged(chart, before + after) if one.measurement in before[-1:] + after]


def held_by_controls(record: Reviewed) -> list[str]:
    if not isinstance(record, Measurement):
        return []
    used = {one.dataset.spectrometer_id for one in record.evaluations if one.dataset}
    charts = Chart.objects.filter(
        Q(spectrometer=None, method__in=revisions_of(record.method))
        | Q(spectrometer__in=used - {None}),
        state__in=(State.APPROVED, State.SUPERSEDED),
    ).exclude(sample=record.sample_id)
    return [
        f"The control {point.measurement.number} failed on {chart}. QA must resolve it there first."
        for chart in charts
        for point in _around(chart, record)
        if point.holds
    ]
