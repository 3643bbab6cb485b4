"""The plots of a study, from its stored evidence. Each analyte keeps one colour."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from apps.validations.characteristics.response import describe_line, line_through
from apps.validations.models import Protocol
from qlims.blocks import Plot, Series

_GREY = 7


@dataclass(frozen=True)
class Cloud:
    """Values of one analyte, each as (x, y, U of x, U of y)."""

    name: str
    points: Sequence[Sequence[float]]


def gravimetric_clouds(analytes: Sequence[dict[str, Any]]) -> list[Cloud]:
    def point(row: dict[str, Any]) -> list[float]:
        (x, U_x), (y, U_y) = row["reference"], row["found"]
        return [row["scale"] * value for value in (x, y, U_x, U_y)]

    clouds = (
        Cloud(one["analyte"], [point(row) for row in one["determinations"] if row["reference"]])
        for one in analytes
    )
    return [cloud for cloud in clouds if cloud.points]


def calibration_clouds(analytes: Sequence[dict[str, Any]]) -> list[Cloud]:
    return [
        Cloud(one["analyte"], [(x, y, 0, 0) for x, y in one["calibration"]["points"]])
        for one in analytes
        if one["calibration"] and one["calibration"]["points"]
    ]


def paired_clouds(analytes: Sequence[dict[str, Any]]) -> list[Cloud]:
    def point(pair: dict[str, Any]) -> list[float]:
        (x, U_x), (y, U_y) = pair["second"], pair["first"]
        return [x, y, U_x, U_y]

    return [Cloud(one["analyte"], [*map(point, one["pairs"])]) for one in analytes if one["pairs"]]


def _levels(clouds: Sequence[Cloud]) -> list[float]:
    return [point[0] for cloud in clouds for point in cloud.points]


def _bars(values: Sequence[float]) -> Sequence[float] | None:
    return values if any(values) else None


def against(clouds: Sequence[Cloud], x_name: str, y_name: str, unit: str) -> Plot:
    """y against x with the diagonal. The caption gives the line through all analytes."""
    x = _levels(clouds)
    series = [Series("Equality", [min(x), max(x)], [min(x), max(x)], "dashed", colour=_GREY)]
    for colour, cloud in enumerate(clouds):
        at, y, U_x, U_y = zip(*cloud.points, strict=True)
        series.append(Series(cloud.name, at, y, "points", _bars(U_y), _bars(U_x), colour % _GREY))
    line = line_through(x, [point[1] for cloud in clouds for point in cloud.points])
    caption = f"The line through all {len(x)} points: {describe_line(line, unit)}." if line else ""
    suffix = f" ({unit})" if unit else ""
    return Plot(x_name + suffix, y_name + suffix, series, caption=caption)


def deviations(clouds: Sequence[Cloud], x_label: str, limits: Sequence[float]) -> Plot:
    """The residuals from the diagonal in %, between the protocol's limits."""
    ends = [min(_levels(clouds)), max(_levels(clouds))]
    series = [Series("", ends, [0, 0], "line", colour=_GREY)]
    for place, limit in enumerate(limits):
        series.append(Series("" if place else "Limits", ends, [limit, limit], "dashed", colour=4))
    for colour, cloud in enumerate(clouds):
        if points := [(x, 100 * (y / x - 1), 100 * U / x) for x, y, _, U in cloud.points if x > 0]:
            at, percent, U = zip(*points, strict=True)
            series.append(Series(cloud.name, at, percent, y_error=_bars(U), colour=colour % _GREY))
    has_bars = any(one.y_error for one in series)
    caption = "Residuals from equality." + " The bars are each result's U (95 %)." * has_bars
    return Plot(x_label, "Deviation (%)", series, caption=caption)


def recovery_limits(protocol: Protocol) -> list[float]:
    limits = [protocol.recovery_from_percent - 100, protocol.recovery_to_percent - 100]
    return limits if protocol.accuracy else []
