"""Results against gravimetry, against a second method, and under varied conditions."""

from statistics import fmean

from apps.calibrations.pages.figures import figure, with_u
from apps.validations.characteristics.finding import Finding, count, judged, missing
from apps.validations.characteristics.response import describe_line, line_through, linearity
from apps.validations.evidence import Determination, Evidence, Level, grouped
from apps.validations.models import Protocol, Status
from qlims.analysis.metrology.comparison import compare

_FEWEST_FOR_EN = 3


def _complete(protocol: Protocol, evidence: Evidence) -> list[Level]:
    return [one for one in evidence.levels if len(one.members) >= protocol.accuracy_replicates]


def recovers(protocol: Protocol, level: Level) -> bool:
    return protocol.recovery_from_percent <= level.recovery_percent <= protocol.recovery_to_percent


def accuracy(protocol: Protocol, evidence: Evidence) -> Finding:
    complete, found = _complete(protocol, evidence), evidence.against_gravimetry
    figures = ""
    if found and found.recovery:
        number = count(len(evidence.known), "preparation")
        figures = (
            f"Recovery {with_u(found.recovery, '%', 100)} and bias "
            f"{with_u(found.bias, evidence.unit)}, from {number}."
        )
    if len(complete) < protocol.accuracy_levels or not (found and found.recovery):
        own = evidence.line or len(evidence.independent) < len(evidence.determinations)
        return missing(
            f"It lacks replicates: {len(complete)} of {count(protocol.accuracy_levels, 'level')} "
            f"have {count(protocol.accuracy_replicates, 'preparation')} of known composition. "
            f"{figures or ('The points of the calibration cannot test it.' if own else '')}".strip()
        )
    outside = [
        f"{level.recovery_percent:.2f} % at {figure(level.value, evidence.level_unit)}"
        for level in complete
        if not recovers(protocol, level)
    ]
    mean = 100 * found.recovery.value
    within = protocol.recovery_from_percent <= mean <= protocol.recovery_to_percent
    if outside:
        figures += f" Outside the limits: {'; '.join(outside)}."
    elif found.biased:
        figures += " The bias is larger than its uncertainty."
    return judged(within and not outside, figures, mean)


def agreement(protocol: Protocol, evidence: Evidence) -> Finding:
    found = evidence.against_gravimetry
    errors = [abs(error) for error in found.normalised_errors] if found else []
    if len(errors) < _FEWEST_FOR_EN:
        return missing(
            f"It lacks preparations of known composition: {len(errors)} of {_FEWEST_FOR_EN}."
        )
    agreeing = sum(error <= 1 for error in errors)
    percent = 100 * agreeing / len(errors)
    text = f"{agreeing} of {len(errors)} lie within ±1; the largest |En| is {max(errors):.2f}."
    return judged(percent >= protocol.agreeing_percent, text, percent)


def working_range(protocol: Protocol, evidence: Evidence) -> Finding:
    """The span over which linearity, recovery and precision all hold."""
    complete, unit = _complete(protocol, evidence), evidence.level_unit
    linear = linearity(protocol, evidence)
    if len(complete) < 2 or linear.status == Status.MISSING:
        return missing("It follows from linearity, and from replicates at both of its ends.")
    if linear.status == Status.FAIL:
        return Finding(Status.FAIL, "The response is not linear over the levels tested.")
    slack = 1 + protocol.level_percent / 100
    low, high = protocol.range_from or complete[0].value, protocol.range_to or complete[-1].value
    span = f"{figure(low)} to {figure(high, unit)}"
    below = [level for level in complete if level.value <= low * slack]
    above = [level for level in complete if level.value >= high / slack]
    if not (below and above):
        tested = f"{figure(complete[0].value)} to {figure(complete[-1].value, unit)}"
        return missing(f"Replicates reach from {tested}, which does not cover {span}.")
    start = min(below, key=lambda level: abs(level.value - low))
    end = min(above, key=lambda level: abs(level.value - high))
    poor = [
        figure(level.value, unit)
        for level in complete
        if start.value <= level.value <= end.value
        and not (
            recovers(protocol, level) and (level.rsd_percent or 0) <= protocol.intermediate_percent
        )
    ]
    if poor:
        return Finding(Status.FAIL, f"Recovery or precision fails at {', '.join(poor)}.")
    return Finding(Status.PASS, f"Linearity, recovery and precision hold from {span}.")


def _usual(one: Determination, evidence: Evidence) -> float | None:
    """What it would have given without the variation."""
    alike = [
        other
        for other in evidence.independent
        if other.sample == one.sample and other.is_known == one.is_known
    ]
    basis = alike or (evidence.known if one.is_known else [])
    return fmean(other.relative for other in basis) if basis else None


def robustness(protocol: Protocol, evidence: Evidence) -> Finding:
    changes = {}
    for group in grouped(evidence.varied, lambda one: one.condition):
        ratios = [one.relative / usual for one in group if (usual := _usual(one, evidence))]
        if not ratios:
            return missing(f"“{group[0].condition}” lacks a usual result of the same sample.")
        changes[group[0].condition] = 100 * (fmean(ratios) - 1)
    listed = "; ".join(f"{name}: {change:+.2f} %" for name, change in changes.items())
    largest = max(map(abs, changes.values()), default=0.0)
    if largest <= protocol.variation_percent and len(changes) < protocol.variations:
        lacks = (
            f"It lacks results under varied conditions: {len(changes)} of {protocol.variations}."
        )
        return missing(f"{lacks} {listed}".strip())
    return judged(largest <= protocol.variation_percent, f"{listed}.", largest)


def comparison(protocol: Protocol, evidence: Evidence) -> Finding:
    pairs = evidence.pairs
    if len(pairs) < protocol.pairs:
        return missing(f"It lacks samples quantified both ways: {len(pairs)} of {protocol.pairs}.")
    first, second = [one.first for one in pairs], [one.second for one in pairs]
    found = compare(first, second)
    if found.recovery is None or found.limits_of_agreement is None:
        return missing("The second method found nothing in one of the samples.")
    percent, (low, high) = 100 * (found.recovery.value - 1), found.limits_of_agreement
    limits = f"{figure(low, digits=2)} to {figure(high, evidence.unit, 2)}"
    text = (
        f"Over {len(pairs)} samples it finds {with_u(found.recovery, '%', 100)} of what the second "
        f"method does; limits of agreement {limits}"
    )
    if line := line_through([one.value for one in second], [one.value for one in first]):
        text += f"; {describe_line(line, evidence.unit)}"
    return judged(abs(percent) <= protocol.difference_percent, f"{text}.", percent)
