"""A library, and a sample against it: principal components and discriminant analysis."""

from collections import Counter
from dataclasses import replace

import numpy as np

from apps.core import display
from apps.isotopes.models import Attribution, Library
from apps.isotopes.pages.profile import axis_label
from apps.measurements.models import Measurement
from apps.measurements.pages.evidence import traceability_section
from qlims.analysis.acquisition import Reals
from qlims.analysis.assays.isotopes.components import Components, ellipse
from qlims.analysis.assays.isotopes.origins import SIGNIFICANCE, CrossValidation
from qlims.blocks import (
    Answer,
    Badge,
    Block,
    Cell,
    Checks,
    Link,
    Plot,
    Section,
    Series,
    Table,
    Text,
)
from qlims.errors import InputError

MOST_LISTED = 200
_SAMPLE_COLOUR = 4
_ORIGIN_COLOURS = (0, 1, 2, 3, 5, 6, 7)
_SIMULATED = "This library is simulated. It says nothing about the origin of any real sample."


def _groups(library: Library) -> list[tuple[str, Reals, int]]:
    """Each origin with its profiles and its colour."""
    origins, profiles = np.array(library.origins), library.profiles
    return [
        (name, profiles[origins == name], _ORIGIN_COLOURS[index % len(_ORIGIN_COLOURS)])
        for index, name in enumerate(dict.fromkeys(library.origins))
    ]


def _components_plot(library: Library, sample: Series | None = None) -> Plot:
    components, series = Components.of(library.profiles), []
    for name, profiles, colour in _groups(library):
        scores = components.scores(profiles)
        x, y = ellipse(scores).T.tolist()
        series.append(Series("", x, y, "line", colour=colour))
        x, y = scores.T.tolist()
        series.append(Series(name, x, y, colour=colour))
    if sample:
        x, y = components.scores([sample.y]).T.tolist()
        # Cross hairs, since one more dot is lost among the library's.
        drawn = np.hstack([[x, y], *([one.x, one.y] for one in series)])
        across, up = ([float(axis.min()), float(axis.max())] for axis in drawn)
        series += [
            Series("", across, 2 * y, "dashed", colour=_SAMPLE_COLOUR),
            Series("", 2 * x, up, "dashed", colour=_SAMPLE_COLOUR),
            Series(sample.name, x, y, colour=_SAMPLE_COLOUR),
        ]
    first, second = (
        f"PC{number}: {100 * share:.0f} % of the variance"
        for number, share in enumerate(components.shares[:2], 1)
    )
    caption = (
        "Principal components. Each ellipse should hold 95 % of further samples of its origin. "
        "The verdict uses every site, so a sample can lie inside an ellipse and match none."
    )
    return Plot(first, second, series, caption=caption)


def _means_plot(library: Library, sample: Series | None = None) -> Plot:
    series = [
        Series(
            name,
            library.sites,
            profiles.mean(axis=0).tolist(),
            y_error=profiles.std(axis=0, ddof=1).tolist(),
            colour=colour,
        )
        for name, profiles, colour in _groups(library)
    ]
    caption = "The mean of each origin, with one standard deviation."
    return Plot("Site", axis_label(library.basis), [*series, *filter(None, [sample])], (), caption)


def _error(tested: CrossValidation) -> Answer:
    detail = (
        f"{tested.errors} of {tested.total} profiles, each judged by all the others; at most "
        f"{100 * tested.highest_error_rate:.1f} % with 95 % confidence. "
        f"Said to match none: {tested.unmatched}."
    )
    return Answer("Cross-validated error", f"{100 * tested.errors / tested.total:.1f} %", detail)


def _confusion(library: Library, tested: CrossValidation) -> Table:
    counts = Counter(library.origins)
    rows = [
        [true, str(count), *(str(tested.confusion.get((true, found), 0)) for found in counts)]
        for true, count in counts.items()
    ]
    headings = ["True origin", "Profiles", *(f"Nearest to {name}" for name in counts)]
    return Table(headings, rows, range(1, len(headings)))


def _entries(library: Library) -> list[Block]:
    rows: list[list[Cell]] = []
    for entry, values in zip(library.rows[:MOST_LISTED], library.profiles, strict=False):
        label: Cell = entry.label
        if entry.measurement_id:
            label = Link(entry.label, Measurement(pk=entry.measurement_id).get_absolute_url())
        rows.append([label, entry.origin, *(f"{value:.1f}" for value in values)])
    headings = ["Sample", "Origin", *library.sites]
    text = f"{axis_label(library.basis)}; {len(rows)} of {len(library.rows)} profiles."
    return [Text(text), Table(headings, rows, range(2, len(headings)))] if rows else []


def library_sections(library: Library) -> list[Section]:
    notice = [Text(_SIMULATED, "warning")] if library.simulated else []
    facts = display.facts(library, "compound", ("Holds", library.basis), "source")
    try:
        tested = library.cross_validation()
    except InputError as error:
        sections = [Section("Library", [*notice, Text(str(error), "warning"), facts])]
    else:
        sections = [
            Section("Library", [*notice, _error(tested), _components_plot(library), facts]),
            Section(
                "Discriminant analysis", [_confusion(library, tested), Checks(library.checks())]
            ),
            Section("Origins by site", [_means_plot(library)]),
        ]
    return [*sections, Section("Profiles", _entries(library))] if library.rows else sections


def attribution_sections(test: Attribution) -> list[Section]:
    library, matches = test.library, test.verdict.matches
    detail = (
        "That holds among the library's origins; one that it lacks may look alike."
        if matches
        else f"It is atypical of every origin in the library, each at p < {SIGNIFICANCE:g}."
    )
    badge = Badge("Match", "good") if len(matches) == 1 else Badge("No single match", "warning")
    blocks: list[Block] = [Text(_SIMULATED, "warning")] if library.simulated else []
    blocks.append(
        Answer(test.title, test.conclusion, detail, badge if matches else Badge("Outsider", "bad"))
    )
    rows = [
        [
            one.origin,
            f"{one.distance:.1f}",
            f"{one.p:.3f}" if one.p >= 0.001 else "< 0.001",
            f"{100 * one.probability:.1f} %",
        ]
        for one in test.verdict.resemblances
    ]
    headings = ["Origin", "Mahalanobis distance", "p of a true member", "Probability among these"]
    # Of origins that all fail to match, none is probable.
    shown = slice(None if matches else -1)
    blocks.append(Table(headings[shown], [row[shown] for row in rows], range(1, 4)[shown]))
    blocks.append(display.facts(test, "measurement", "library", "remarks"))
    sections = [Section("Origin", blocks), Section("Checks", [Checks(test.checks())])]
    if test.is_stale:
        return sections
    profile = library.comparable(test.measurement).sites
    values = [profile[name] for name in library.sites]
    sample = Series(
        "This sample, ± U",
        library.sites,
        [one.value for one in values],
        y_error=[one.U for one in values],
        colour=_SAMPLE_COLOUR,
    )
    tested = library.cross_validation()
    plots = [
        _components_plot(library, replace(sample, name="This sample")),
        _means_plot(library, sample),
    ]
    return [
        sections[0],
        Section("Against the library", plots),
        Section("Discriminant analysis", [_error(tested), _confusion(library, tested)]),
        sections[1],
        traceability_section(test),
    ]
