"""Builds the demo: its people, and one worked case for each kind of work."""

from collections.abc import Callable
from dataclasses import dataclass

from django.conf import settings

from apps.accounts.demo import DEMO_PASSWORD
from apps.accounts.models import Role, User
from apps.accounts.services import create_account
from apps.demo import calibration, hsqc, isotopes, odnp, purity, validation
from apps.demo.cases import Staff, Stop
from apps.overview.tour import write_tour
from apps.reports.models import Letterhead, Report
from apps.reports.services import pdf_of, set_letterhead

CASES: tuple[Callable[[Staff], list[Stop]], ...] = (
    purity.build,
    calibration.build,
    validation.build,
    hsqc.build,
    odnp.build,
    isotopes.build,
)


@dataclass(frozen=True)
class Demo:
    """`sign_ins` are (role, username, password); `reports` are sealed PDFs by file name."""

    sign_ins: list[tuple[str, str, str]]
    reports: dict[str, bytes]


def build_demo() -> Demo:
    """Fill an empty laboratory; one that has people in it is left as it is."""
    if not User.objects.exists():
        _fill()
    return Demo(
        [(role.label, role.value, DEMO_PASSWORD) for role in Role],
        {f"{report.number}.pdf": pdf_of(report) for report in Report.objects.order_by("pk")},
    )


def _fill() -> None:
    people = {
        role: create_account(None, role.value, f"Demo {role.label}", role, DEMO_PASSWORD)
        for role in Role
    }
    letterhead = Letterhead(pk=1, name="Demo laboratory", address="Simulated data only")
    set_letterhead(people[Role.ADMINISTRATOR], letterhead)
    staff = Staff(people[Role.ANALYST], people[Role.QA])
    stops = [stop for build in CASES for stop in build(staff)]
    write_tour(
        settings.HOME,
        [{"title": s.title, "text": s.text, "url": s.record.get_absolute_url()} for s in stops],
    )
