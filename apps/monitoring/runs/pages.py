"""What a run shows, on its page and in its report: the latest values and any alarm first."""

import numpy as np

from apps.calibrations.pages.figures import with_u
from apps.core import display
from apps.methods.measurands import MEASURANDS
from apps.monitoring.models import Run
from apps.monitoring.odnp.bed import failed_around
from apps.monitoring.runs.course import Course, Track
from qlims.analysis.assays.kinetics import FirstOrder
from qlims.analysis.metrology.prediction import interval
from qlims.analysis.metrology.rounding import format_interval, round_result
from qlims.blocks import (
    Answer,
    Badge,
    Block,
    Cell,
    Checks,
    Facts,
    Plot,
    Section,
    Series,
    Table,
    Text,
)
from qlims.figures.spectrum import extreme_indices

DRAWN = 800
# With more scans than this, error bars would hide the values, and a band takes their place.
WITH_BARS = 150
LISTED = 10
_LARGE_ANSWERS = 3


def run_sections(run: Run) -> list[Section]:
    """Always the same sections for one version of a run, so that the live page can swap them."""
    course = Course(run)
    departures = [Text(text, "warning") for text in run.departures()]
    sections = [_answer_section(course)]
    if course.rate:
        sections.append(_rate_section(course))
    checks = course.checks
    return [
        *sections,
        Section("Checks", [*departures, Checks(checks) if checks else Text("None yet.")]),
        _scans_section(course),
        _details_section(course),
    ]


def _answer_section(course: Course) -> Section:
    run = course.run
    blocks: list[Block] = [Text(text, "warning") for text in failed_around(run) if not run.frozen]
    title = "Now" if run.is_running else "At the end of the run"
    if not course.times:
        hint = (
            f"No scan yet. Upload some, or let “qlims watch” bring those that have {run.number} or "
            f"“{run.match or run.name}” in their path or title."
        )
        return Section(title, [*blocks, Text(hint if run.is_running else "It has no scans.")])
    blocks += _alarms(course)
    answers = [_answer(course, track) for track in course.tracks]
    if len(answers) <= _LARGE_ANSWERS:
        blocks += answers
    else:
        rows = [[one.label, one.value, one.verdict or ""] for one in answers]
        blocks.append(Table(["Analyte", "Value ± U (95 %)", ""], rows, [1]))
    return Section(title, [*blocks, _plot(course)])


def _alarms(course: Course) -> list[Text]:
    lead = "Alarm: " if course.run.is_running else ""
    found = [
        Text(f"{lead}{one.label} is outside its limits ({one.limit} {course.unit}).", "bad")
        for one in course.tracks
        if one.is_in_alarm
    ]
    if not course.excluded[-1] and not any(track.counted[-1] for track in course.tracks):
        found.append(Text(f"{lead}The latest scan gave no value. See the checks.", "bad"))
    return found


def _answer(course: Course, track: Track) -> Answer:
    label = f"{MEASURANDS[course.run.method.measurand].label} of {track.label}"
    if (last := track.last) is None:
        return Answer(label, "No value")
    value, U = track.values[last], track.U[last]
    ends = format_interval(*interval(value, U, course.domain), U)
    detail = f"Scan {course.positions[last]}, {display.moment(course.times[last])}; 95 %: {ends}"
    verdict = Badge("Outside", "bad") if track.is_in_alarm else Badge("Within limits", "good")
    return Answer(
        label, track.reported(last, course.unit), detail, verdict if track.limit else None
    )


def _plot(course: Course) -> Plot:
    series = [one for at, track in enumerate(course.tracks) for one in _series(course, track, at)]
    if isinstance(course.rate, FirstOrder) and course.rate_track:
        x = np.linspace(course.rate.first_min, course.minutes[-1], 200)
        colour = course.tracks.index(course.rate_track)
        y = course.rate.at(x).tolist()
        series.append(Series("First order", x.tolist(), y, "line", colour=colour))
    caption = "With 95 % intervals, of which the calibration's or standard's part is common to all."
    if len(course.times) > DRAWN:
        caption += " Each stretch of scans is drawn by its lowest and highest; the export has all."
    quantity = MEASURANDS[course.run.method.measurand].label
    x_label = f"Minutes since {display.moment(course.times[0])}"
    y_label = f"{quantity} ({course.unit})" if course.unit else quantity
    return Plot(x_label, y_label, series, caption=caption)


def _series(course: Course, track: Track, colour: int) -> list[Series]:
    def drawn(chosen: np.ndarray) -> np.ndarray:
        indices = np.flatnonzero(chosen)
        return indices[extreme_indices(track.values[indices], DRAWN)]

    kept = drawn(track.counted)
    x, y, U = course.minutes[kept].tolist(), track.values[kept], track.U[kept]
    low, high = np.clip([y - U, y + U], *course.domain) if kept.size else (y, y)
    band = Series(
        "", x, ((low + high) / 2).tolist(), "band", ((high - low) / 2).tolist(), None, colour
    )
    is_cut = bool(np.any(high - low < 1.999 * U))
    if kept.size > WITH_BARS:
        found = [band, Series(track.label, x, y.tolist(), "line", colour=colour)]
    elif is_cut:
        found = [band, Series(track.label, x, y.tolist(), colour=colour)]
    else:
        found = [Series(track.label, x, y.tolist(), y_error=U.tolist(), colour=colour)]
    if (left_out := drawn(course.excluded & ~np.isnan(track.values))).size:
        x, name = course.minutes[left_out].tolist(), "" if colour else "Excluded"
        found.append(Series(name, x, track.values[left_out].tolist(), "excluded"))
    ends = (track.limit.lower, track.limit.upper) if track.limit else ()
    for place, level in enumerate(end for end in ends if end is not None):
        name, span = "" if place else f"Limits of {track.label}", [0, float(course.minutes[-1])]
        found.append(Series(name, span, [level, level], "dashed", colour=colour))
    return found


def _rate_section(course: Course) -> Section:
    assert course.rate_track
    title, rate = f"First-order rate of {course.rate_track.label}", course.rate
    if not isinstance(rate, FirstOrder):
        return Section(title, [Text(str(rate))])
    detail = "U for 95 %, from the scatter of the scans about the curve"
    rows = [
        ("Half-life", with_u(rate.half_life_min, "min")),
        ("At the first scan", with_u(rate.start, course.unit)),
        ("Plateau", with_u(rate.plateau, course.unit)),
    ]
    answer = Answer("Rate constant k", with_u(rate.k_per_min, "/min"), detail)
    return Section(title, [answer, Facts(rows)])


def _scans_section(course: Course) -> Section:
    if not course.times:
        return Section("Scans", [Text("None yet.")])
    summary: list[list[Cell]] = []
    for track in (one for one in course.tracks if one.last is not None):
        values, U = track.values[track.counted], float(np.median(track.U[track.counted]))
        figures = (f"{round_result(float(f(values)), U)[0]:f}" for f in (np.min, np.mean, np.max))
        outside = f"{track.outside.sum():,}" if track.limit else ""
        summary.append([track.label, *figures, str(track.limit or ""), outside])
    headings = [f"Analyte ({course.unit})", "Lowest", "Mean", "Highest", "Limits", "Scans outside"]
    latest: list[list[Cell]] = [
        [
            str(course.positions[index]),
            f"{course.minutes[index]:.2f}",
            *("–" if np.isnan(one.values[index]) else one.reported(index) for one in course.tracks),
            Badge("Excluded", "warning") if course.excluded[index] else "",
        ]
        for index in range(len(course.times))[: -LISTED - 1 : -1]
    ]
    labels = [f"{track.label} ± U" for track in course.tracks]
    table = Table(["Latest scans", "Minutes", *labels, ""], latest, range(1, len(labels) + 2))
    return Section("Scans", [Table(headings, summary, range(1, 6)), table])


def _details_section(course: Course) -> Section:
    run, times = course.run, course.times
    facts = display.facts(
        run,
        *("method", "calibration"),
        ("Set-up", run.calibration and run.calibration.setup_record),
        *("preparation", "spectrometer", "interval", "theoretical_amount"),
        ("Takes data named", (run.match or run.name) if run.is_running else ""),
        ("Scans", f"{len(times):,}"),
        ("First scan", times[0] if times else ""),
        ("Last scan", times[-1] if times else ""),
        *("finished_at", "remarks"),
    )
    return Section("Run", [facts])
