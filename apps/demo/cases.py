"""What a worked case of the demo is given, and what it adds to the tour."""

from dataclasses import dataclass
from typing import TypeVar

from apps.accounts.demo import DEMO_PASSWORD
from apps.core.access import Actor
from apps.core.models import Record
from apps.demo.signing import pass_review
from apps.reviews.models import Reviewed

R = TypeVar("R", bound=Reviewed)


@dataclass(frozen=True)
class Staff:
    analyst: Actor
    qa: Actor
    password: str = DEMO_PASSWORD

    def approve(self, record: R) -> R:
        """Submit it as the analyst, and approve it as QA."""
        return pass_review(self.analyst, self.qa, self.password, record)


@dataclass(frozen=True)
class Stop:
    """One stop of the tour on the demo's home page."""

    title: str
    text: str
    record: Record
