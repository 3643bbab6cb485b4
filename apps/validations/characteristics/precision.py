"""How results scatter, and whether their budgets say so."""

import math
from collections.abc import Sequence
from statistics import fmean, median, variance

from apps.calibrations.pages.figures import figure
from apps.validations.characteristics.finding import Finding, count, judged, missing
from apps.validations.evidence import Determination, Evidence, grouped
from apps.validations.models import Protocol, Status
from qlims.analysis.metrology.anova import one_way
from qlims.analysis.metrology.budget import Estimate, covariance
from qlims.analysis.metrology.comparison import recovery
from qlims.errors import InputError

_IDENTICAL = "The replicates are identical, so they show no precision. Keep more digits."


def _percent(group: Sequence[Determination]) -> list[float]:
    mean = fmean(one.relative for one in group)
    return [100 * one.relative / mean if mean else 0.0 for one in group]


def _pooled(variances: Sequence[tuple[float, int]]) -> float:
    """The standard deviation from variances with their degrees of freedom."""
    return math.sqrt(fmean([v for v, _ in variances], [dof for _, dof in variances]))


def _lacking(protocol: Protocol, dof: int, how: str) -> Finding | None:
    if dof >= protocol.preparations - 1:
        return None
    more = count(protocol.preparations - 1 - dof, "more preparation")
    needed = more if dof else count(protocol.preparations, "preparation")
    return missing(f"It lacks replicates: measure {needed} {how}.")


def repeatability(protocol: Protocol, evidence: Evidence) -> Finding:
    cells = [cell for group in evidence.replicates for cell in grouped(group, lambda d: d.run)]
    variances = [(variance(_percent(cell)), len(cell) - 1) for cell in cells if cell[1:]]
    dof = sum(dof for _, dof in variances)
    if lacking := _lacking(protocol, dof, "of a level in the same run"):
        return lacking
    rsd = _pooled(variances)
    if not rsd:
        return missing(_IDENTICAL)
    text = (
        f"RSD {figure(rsd, '%', 2)}, from {dof + len(variances)} preparations "
        f"in {count(len(variances), 'set')}."
    )
    return judged(rsd <= protocol.repeatability_percent, text, rsd)


def intermediate_precision(protocol: Protocol, evidence: Evidence) -> Finding:
    tables = []
    for group in evidence.replicates:
        runs = grouped(zip(group, _percent(group), strict=True), lambda pair: pair[0].run)
        if protocol.runs <= len(runs) < len(group):
            try:
                tables.append(one_way([[value for _, value in run] for run in runs]))
            except InputError:
                return missing(_IDENTICAL)
    if not tables:
        return missing(
            f"It lacks replicates of one level in {protocol.runs} runs, which differ in day, "
            "analyst or instrument."
        )
    dofs = [one.dof_between + one.dof_within for one in tables]
    if lacking := _lacking(protocol, sum(dofs), "of a level that several runs share"):
        return lacking
    within, between = (
        _pooled([(getattr(one, part) ** 2, dof) for one, dof in zip(tables, dofs, strict=True)])
        for part in ("repeatability", "between_groups")
    )
    rsd = math.hypot(within, between)
    text = (
        f"RSD {figure(rsd, '%', 2)} by ANOVA: {figure(within, '%', 2)} within runs and "
        f"{figure(between, '%', 2)} between them, from {sum(dofs) + len(tables)} preparations."
    )
    return judged(rsd <= protocol.intermediate_percent, text, rsd)


def _relative(one: Determination) -> Estimate:
    return recovery(one.found, one.reference) if one.reference and one.is_known else one.found


def uncertainty(protocol: Protocol, evidence: Evidence) -> Finding:
    """The scatter found, against what the parts of the budgets that are not shared predict."""
    from scipy.special import fdtri

    unknown = [group for group in evidence.replicates if not group[0].is_known]
    found, expected, claims = [], [], []
    for group in (group for group in (evidence.known, *unknown) if group[1:]):
        estimates, size = [_relative(one) for one in group], len(group)
        unit = (100 / (1.0 if group[0].is_known else fmean(one.value for one in estimates))) ** 2
        shared = math.fsum(covariance(a, b) for a in estimates for b in estimates) / size
        own = max(math.fsum(one.u**2 for one in estimates) - shared, 0.0) / (size - 1)
        found.append((unit * variance(one.value for one in estimates), size - 1))
        expected.append((unit * own, size - 1))
        claims += [one.found for one in group]
    dof = sum(dof for _, dof in found)
    if lacking := _lacking(protocol, dof, "of known or repeated samples"):
        return lacking
    seen, predicted = _pooled(found), _pooled(expected)
    claimed = median(100 * one.U / abs(one.value) if one.value else math.inf for one in claims)
    text = (
        f"The results claim U = {figure(claimed, '%', 2)}. They scatter by {figure(seen, '%', 2)}, "
        f"where their budgets predict {figure(predicted, '%', 2)}"
    )
    claimed_dof = min(median(one.dof for one in claims), 1e6)
    if seen > predicted * math.sqrt(fdtri(dof, claimed_dof, 1 - protocol.risk_percent / 100)):
        text += ": more than chance explains, so a source is missing from the budget."
        return Finding(Status.FAIL, text, seen / predicted if predicted else None)
    return judged(True, f"{text}.", seen / predicted) if predicted else missing(_IDENTICAL)
