"""The verdict of one suitability check."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

Status = Literal["pass", "warn", "fail", "unknown"]

_SEVERITY: dict[Status, int] = {"pass": 0, "unknown": 1, "warn": 2, "fail": 3}


@dataclass(frozen=True)
class Check:
    """One judgement of the data.

    `code` is stable, for scripts. `message` gives the figure in words and, unless the check
    passes, what to change. `value` is that figure and `limit` what it was held against.
    """

    code: str
    status: Status
    message: str
    value: float | None = None
    limit: float | None = None

    def __post_init__(self) -> None:
        # Checks are stored as JSON, which has neither infinity nor numpy's own numbers.
        for name in ("value", "limit"):
            number = getattr(self, name)
            finite = number is not None and math.isfinite(number)
            object.__setattr__(self, name, float(number) if finite else None)


def worst_status(checks: Iterable[Check]) -> Status:
    """The most severe status among the checks; "pass" if there are none."""
    statuses: list[Status] = ["pass", *(check.status for check in checks)]
    return max(statuses, key=_SEVERITY.__getitem__)


def worst_of_each(spectra: Sequence[tuple[str, Sequence[Check]]]) -> list[Check]:
    """For each code the checks of the worst spectrum, which is named unless all are as bad."""
    merged = []
    for code in dict.fromkeys(check.code for _, checks in spectra for check in checks):
        found = [(name, [c for c in checks if c.code == code]) for name, checks in spectra]
        status = worst_status(check for _, checks in found for check in checks)
        worst = [
            (name, checks) for name, checks in found if checks and worst_status(checks) == status
        ]
        name, checks = worst[0]
        place = f"{name}: " if len(worst) < len(spectra) and status != "pass" else ""
        merged += [replace(check, message=place + check.message) for check in checks]
    return merged
