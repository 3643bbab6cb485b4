"""Westgard's rules for a control chart of one material."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qlims.analysis.checks import Status
from qlims.errors import InputError


@dataclass(frozen=True)
class Violation:
    """A rule that is broken by the `length` values that end at `index`."""

    index: int
    rule: str
    length: int
    status: Status
    message: str


_Test = Callable[[Sequence[float]], bool]


def _beyond(limit: float) -> _Test:
    return lambda scores: min(scores) > limit or max(scores) < -limit


_RULES: dict[str, tuple[int, _Test, Status, str]] = {
    "1-2s": (1, _beyond(2), "warn", "One value lies beyond 2 s."),
    "1-3s": (1, _beyond(3), "fail", "One value lies beyond 3 s."),
    "2-2s": (2, _beyond(2), "fail", "Two values in a row lie beyond 2 s on the same side."),
    "R-4s": (
        2,
        lambda scores: max(scores) > 2 and min(scores) < -2,
        "fail",
        "Two values in a row lie beyond 2 s on opposite sides.",
    ),
    "4-1s": (4, _beyond(1), "fail", "Four values in a row lie beyond 1 s on the same side."),
    "10-x": (10, _beyond(0), "fail", "Ten values in a row lie on the same side of the mean."),
}
RULES = tuple(_RULES)


def violations(
    values: Sequence[float], mean: float, sd: float, rules: Sequence[str] = RULES
) -> list[Violation]:
    """Every rule that the values break, in their order in time."""
    if not (0 < sd < math.inf and all(map(math.isfinite, [mean, *values]))):
        raise InputError("A control chart needs numbers, and a standard deviation above zero.")
    if unknown := set(rules) - set(RULES):
        raise InputError(f"There is no rule {min(unknown)}. Choose from {', '.join(RULES)}.")
    # Rounding keeps a value that lies exactly on a limit inside it.
    scores = [round((value - mean) / sd, 9) for value in values]
    return [
        Violation(end - 1, rule, length, status, message)
        for end in range(1, len(scores) + 1)
        for rule, (length, broken, status, message) in _RULES.items()
        if rule in rules and end >= length and broken(scores[end - length : end])
    ]
