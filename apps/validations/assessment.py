"""Judging a study, and storing the outcomes with what its report shows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from apps.core.services import replace_parts
from apps.reviews.models import Decision, Meaning
from apps.validations.characteristics import JUDGES
from apps.validations.evidence import Determination, Evidence
from apps.validations.gathering import gather
from apps.validations.models import Role, Status, Study, StudyOutcome
from qlims import __version__
from qlims.analysis.checks import Check
from qlims.analysis.metrology.diagnostics import diagnose

EVIDENCE_FORMAT = 1


def assess_and_store(study: Study) -> None:
    protocol, analytes = study.protocol, gather(study)
    outcomes = [
        StudyOutcome(
            characteristic=characteristic,
            analyte=evidence.analyte,
            status=finding.status,
            finding=finding.text,
            value=finding.value,
        )
        for characteristic in protocol.asked
        for evidence in analytes
        for finding in [JUDGES[characteristic](protocol, evidence)]
    ]
    replace_parts(study, "outcomes", outcomes)
    statuses = {outcome.status for outcome in outcomes}
    study.verdict = next(s for s in (Status.FAIL, Status.MISSING, Status.PASS) if s in statuses)
    study.evidence = {"version": EVIDENCE_FORMAT, "analytes": [_shown(one) for one in analytes]}
    study.findings = [asdict(check) for check in _checks(study, outcomes)]
    study.software = f"qLIMS {__version__}"
    study.input_digest = study.digest_of_inputs()
    study.save()


def _checks(study: Study, outcomes: Sequence[StudyOutcome]) -> Iterator[Check]:
    for status, words in ((Status.FAIL, "These fail"), (Status.MISSING, "These lack data")):
        names = {one.get_characteristic_display(): 0 for one in outcomes if one.status == status}
        if names:
            yield Check(f"validation-{status}", "fail", f"{words}: {', '.join(names)}.")
    if study.verdict == Status.PASS:
        yield Check("validation", "pass", f"Every criterion of {study.protocol.number} is met.")
    counted = [row.measurement for row in study.rows if not row.exclusion]
    beneath = [*counted, *filter(None, [study.calibration])]
    # A blank has no signal, so its checks of the signal are bound to fail.
    blanks = [row.measurement for row in study.rows if row.role == Role.BLANK]
    judged = [one for one in beneath if one not in blanks]
    if failed := [one.number for one in judged if any(c.status == "fail" for c in one.checks())]:
        yield Check("failed-checks", "warn", f"A check has failed in {', '.join(failed)}.")
    approval = Decision.objects.get(record=study.protocol.number, meaning=Meaning.APPROVED)
    if earlier := [one.number for one in beneath if one.created_at < approval.at]:
        message = f"Known already when the criteria were approved: {', '.join(earlier)}."
        yield Check("protocol-first", "warn", message)


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def _row(one: Determination) -> dict[str, Any]:
    return {
        **{name: getattr(one, name) for name in ("result", "preparation", "run", "calibrates")},
        "scale": one.scale,
        "found": [one.found.value, one.found.U],
        "reference": [one.reference.value, one.reference.U] if one.reference else None,
        "en": _finite(one.normalised_error),
    }


def _shown(evidence: Evidence) -> dict[str, Any]:
    """The evidence as plain values. Uncertainties are expanded."""
    line, read_back = evidence.line, []
    if line:
        errors = zip(line.fit.points.x, diagnose(line.fit).loo_x_errors, strict=True)
        read_back = [[x, x + error] for x, error in errors if math.isfinite(error)]
    return {
        "analyte": evidence.analyte,
        "unit": evidence.unit,
        "level_unit": evidence.level_unit,
        "determinations": [_row(one) for one in evidence.determinations],
        "levels": [
            {"level": one.value, "count": len(one.members)}
            | {"recovery_percent": one.recovery_percent, "rsd_percent": one.rsd_percent}
            for one in evidence.levels
        ],
        "pairs": [
            {"sample": one.sample}
            | {"first": [one.first.value, one.first.U], "second": [one.second.value, one.second.U]}
            for one in evidence.pairs
        ],
        "calibration": line
        and {"number": line.calibration, "unit": line.unit, "points": read_back},
    }
