"""Leads a new installation from nothing to its first report."""

from dataclasses import dataclass

from django.urls import reverse

from apps.accounts.models import Role, User
from apps.core.access import Actor, Permission
from apps.equipment.models import Certificate, Kind
from apps.measurements.models import Measurement
from apps.reports.models import Letterhead, Report
from apps.samples.models import Preparation, Sample
from apps.standards.models import Lot

_WHO: dict[Permission, str] = {
    "administer": "an administrator",
    "record": "an analyst",
    "approve": "QA",
}


@dataclass(frozen=True)
class Step:
    """`url` is empty where the step is for another role, `who`."""

    text: str
    done: bool
    url: str
    who: str


def first_steps(actor: Actor) -> list[Step]:
    """Nothing, once the laboratory has its name and has issued a report."""
    named, reported = Letterhead.objects.exists(), Report.objects.exists()
    if named and reported:
        return []

    def step(text: str, done: bool, route: str, permission: Permission = "record") -> Step:
        return Step(text, done, reverse(route) if actor.can(permission) else "", _WHO[permission])

    roles = set(User.objects.filter(is_active=True).values_list("role", flat=True))
    staffed = {Role.ANALYST, Role.QA} <= roles
    calibrated = Certificate.objects.filter(equipment__kind=Kind.BALANCE).exists()
    return [
        step("Give the laboratory's name and address", named, "letterhead", "administer"),
        step("Invite an analyst and someone from QA", staffed, "person-new", "administer"),
        step("Register a balance with its certificate", calibrated, "equipment-new"),
        step("Register a lot of an internal standard", Lot.objects.exists(), "lot-new"),
        step("Register a sample", Sample.objects.exists(), "sample-new"),
        step("Weigh sample and standard", Preparation.objects.exists(), "preparation-new"),
        step("Upload the spectrum and mark it", Measurement.objects.exists(), "preparation-list"),
        step("Review and sign the result", reported, "review-inbox", "approve"),
    ]
