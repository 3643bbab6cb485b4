"""A run's values, unrounded, for tables and scripts."""

from collections.abc import Iterator
from typing import Any

from apps.core.export import Value
from apps.monitoring.models import Run
from apps.monitoring.runs.course import Course
from qlims.analysis.assays.kinetics import FirstOrder
from qlims.analysis.metrology.prediction import interval

_FIGURES = ("value", "u", "U", "low", "high", "qualifier")


def scans(course: Course, after: int = 0) -> Iterator[dict[str, Any]]:
    """Those that arrived after that one, in the order of their times."""
    stored = course.run.scans.filter(position__gt=after)
    rows = stored.values_list("position", "name", "flags", "results")
    found, domain = {row[0]: row[1:] for row in rows}, course.domain
    for index, position in enumerate(course.positions.tolist()):
        if position > after:
            name, flags, results = found[position]
            figures = {
                label: dict(zip(_FIGURES, (v, u, U, *interval(v, U, domain), text), strict=True))
                for label, (v, u, U, text) in results.items()
            }
            yield {
                "scan": position,
                "data": name,
                "time": course.times[index].isoformat(),
                "minutes": float(course.minutes[index]),
                "excluded": bool(course.excluded[index]),
                "flags": flags,
                "results": figures,
            }


def summary(course: Course) -> dict[str, Any]:
    rate, names = course.rate, ("k_per_min", "half_life_min", "start", "plateau")
    figures = {name: getattr(rate, name) for name in names if isinstance(rate, FirstOrder)}
    return {
        "running": course.run.is_running,
        "count": len(course.times),
        "unit": course.unit,
        "alarms": [track.label for track in course.tracks if track.is_in_alarm],
        "rate": {name: {"value": p.value, "u": p.u, "U": p.U} for name, p in figures.items()}
        or None,
    }


def table(run: Run) -> tuple[list[str], list[list[Value]]]:
    course = Course(run)
    labels, unit = [track.label for track in course.tracks], f" ({course.unit})"
    columns = (unit, f": u{unit}", f": U{unit}", ": 95 % from", ": 95 % to", ": note")
    headings = ["Scan", "Data", "Time", "Minutes"]
    headings += [label + column for label in labels for column in columns]
    rows: list[list[Value]] = [
        [
            *(scan[key] for key in ("scan", "data", "time", "minutes")),
            *(scan["results"].get(label, {}).get(key) for label in labels for key in _FIGURES),
            "Yes" if scan["excluded"] else "",
            scan["flags"],
            "Yes" if run.simulated else "",
        ]
        for scan in scans(course)
    ]
    return [*headings, "Excluded", "Checks not passed", "Simulated"], rows
