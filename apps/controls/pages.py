"""A control chart's page."""

from collections.abc import Sequence

from apps.controls.models import Chart, Statistic
from apps.controls.points import Point, points
from apps.core import display
from qlims.analysis.metrology.rounding import round_result
from qlims.blocks import Badge, Block, Cell, Plot, Section, Series, Table, Text, Tone


def chart_sections(chart: Chart) -> list[Section]:
    found = points(chart)
    rules = display.facts(
        chart,
        *("sample", "method", "compound", "site", "statistic", "spectrometer"),
        *("centre", "sd", "rules"),
    )
    if not found:
        text = "No point yet. Each result of the check sample after the chart's approval is one."
        return [Section("Chart", [Text(text)]), Section("Rules", [rules])]
    return [
        Section("Chart", [_standing(found), _plot(chart, found)]),
        Section("Points", [_table(chart, found)]),
        Section("Rules", [rules]),
    ]


def _standing(found: Sequence[Point]) -> Block:
    if failed := [point.measurement.number for point in found if point.holds]:
        text = f"Out of control at {', '.join(failed)}."
        return Text(f"{text} The results around it wait until QA resolves it.", "bad")
    return Text("No failure is open.", "good")


def _plot(chart: Chart, found: Sequence[Point]) -> Plot:
    runs, ends = list(range(1, len(found) + 1)), [0.5, len(found) + 0.5]
    values = [point.value for point in found]
    failed = [(run, point.value) for run, point in zip(runs, found, strict=True) if point.failed]
    series = [
        Series("± 2 s", ends, [chart.centre] * 2, "band", [2 * chart.sd] * 2, colour=2),
        Series("", ends, [chart.centre] * 2, "line", colour=7),
        Series("± 3 s", ends, [chart.centre + 3 * chart.sd] * 2, "dashed", colour=4),
        Series("", ends, [chart.centre - 3 * chart.sd] * 2, "dashed", colour=4),
        Series("", runs, values, "line", colour=0),
        Series("Controls", runs, values, colour=0),
    ]
    if failed:
        series.append(Series("Failed", [x for x, _ in failed], [y for _, y in failed], colour=4))
    unit = chart.method.behaviour.unit(chart.method)
    is_result = chart.statistic == Statistic.VALUE
    label = f"{chart.compound.name} ({unit})" if is_result else chart.get_statistic_display()
    return Plot("Control", label, series)


def _table(chart: Chart, found: Sequence[Point]) -> Table:
    def row(point: Point) -> list[Cell]:
        tone: Tone = "bad" if point.failed else "warning" if point.broken else "good"
        return [
            display.link(point.measurement, point.measurement.number),
            display.moment(point.measurement.created_at),
            f"{round_result(point.value, chart.sd)[0]:f}",
            f"{(point.value - chart.centre) / chart.sd:+.1f}",
            Badge(" ".join(one.rule for one in point.broken) or "In control", tone),
            " ".join([*(one.message for one in point.broken), point.resolution]).strip(),
        ]

    headings = ["Result", "Recorded", "Value", "From the centre (s)", "Rules", "Finding"]
    return Table(headings, [row(point) for point in reversed(found)], [2, 3])
