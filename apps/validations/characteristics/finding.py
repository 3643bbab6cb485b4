"""What the judgement of one characteristic gives."""

from dataclasses import dataclass

from apps.validations.models import Status


@dataclass(frozen=True)
class Finding:
    status: Status
    text: str
    value: float | None = None


def judged(passes: bool, text: str, value: float) -> Finding:
    return Finding(Status.PASS if passes else Status.FAIL, text, float(value))


def missing(text: str) -> Finding:
    return Finding(Status.MISSING, text)


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
