"""The verdict of one suitability check."""

from collections.abc import Iterable
from dataclasses import dataclass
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


def worst_status(checks: Iterable[Check]) -> Status:
    """The most severe status among the checks; "pass" if there are none."""
    statuses: list[Status] = ["pass", *(check.status for check in checks)]
    return max(statuses, key=_SEVERITY.__getitem__)
