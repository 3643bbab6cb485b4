"""Whether the signal is the analyte's, follows its amount, and reaches low enough."""

from collections.abc import Sequence

from apps.calibrations.pages.figures import correlation, figure, with_u
from apps.validations.characteristics.finding import Finding, count, judged, missing
from apps.validations.evidence import Evidence, cluster
from apps.validations.models import Protocol, Status
from qlims.analysis.metrology.regression import Fit, Points, least_squares


def specificity(protocol: Protocol, evidence: Evidence) -> Finding:
    overlaps = [text for one in evidence.determinations for text in one.overlaps]
    if overlaps:
        return Finding(Status.FAIL, f"The spectra point to an overlap. {overlaps[0]}")
    lowest = evidence.lowest_level
    if not evidence.blanks:
        return missing(
            "Attach the result of a blank: the matrix and standard, without the analyte."
        )
    if lowest is None:
        return missing("Attach determinations, so that the blank has a level to be held against.")
    percent = 100 * max(abs(one.found.value) * one.scale for one in evidence.blanks) / lowest
    text = (
        f"Blanks ({len(evidence.blanks)}) show at most {figure(percent, '%', 2)} of the lowest "
        "level, and no spectrum's checks point to an overlap."
    )
    return judged(percent <= protocol.blank_percent, text, percent)


def line_through(x: Sequence[float], y: Sequence[float]) -> Fit | None:
    """The straight line, where the points determine one."""
    spread = len(x) > 2 and max(x) - min(x) > 1e-4 * max(map(abs, x)) and len(set(y)) > 1
    return least_squares(Points(x, y)) if spread else None


def describe_line(fit: Fit, unit: str) -> str:
    slope, intercept = fit.estimates["slope"], fit.estimates["intercept"]
    return f"r = {correlation(fit.r)}, slope {with_u(slope)}, intercept {with_u(intercept, unit)}"


def linearity(protocol: Protocol, evidence: Evidence) -> Finding:
    known = [one for one in evidence.determinations if one.is_known]
    x, y = [one.level for one in known], [one.found.value * one.scale for one in known]
    candidates = [("Found on gravimetric", x, y, evidence.level_unit)]
    if line := evidence.line:
        points = line.fit.points
        candidates.append((f"The response in {line.calibration}", [*points.x], [*points.y], ""))
    most = 0
    for source, x, y, unit in candidates:
        levels = len(cluster(x, float, protocol.level_percent))
        most = max(most, levels)
        if levels >= protocol.linearity_levels:
            fit = line_through(x, y)
            if fit is None:
                return Finding(Status.FAIL, f"{source} does not change with the level.")
            text = f"{source}, at {levels} levels: {describe_line(fit, unit)}."
            return judged(fit.r >= protocol.least_r, text, fit.r)
    return missing(f"It lacks levels: {count(most, 'level')} of {protocol.linearity_levels}.")


def limits(protocol: Protocol, evidence: Evidence) -> Finding:
    found, unit = evidence.limits, evidence.level_unit
    most = protocol.greatest_loq or protocol.range_from or evidence.lowest_level
    if found is None or most is None:
        return missing("Attach a calibration, or results from spectra with a known level.")
    text = (
        f"LOD {figure(found.detection, unit)} and LOQ {figure(found.quantification, unit)}, by "
        f"{found.method}, where {figure(most, unit)} is needed."
    )
    return judged(found.quantification <= most, text, found.quantification)
