"""Sections that every record with an uncertain quantity shares."""

from datetime import date
from typing import Any

from django.utils import timezone

from apps.core import display
from apps.core.numbers import find_records
from qlims.analysis.metrology.budget import Estimate
from qlims.analysis.metrology.rounding import format_result, format_significant
from qlims.blocks import Answer, Badge, Bar, Bars, Section

SOON_DAYS = 30
_LEAST_SHARE = 0.001


def answer(label: str, estimate: Estimate, unit: str) -> Answer:
    detail = f"Expanded uncertainty for 95 %, k = {format_significant(estimate.k)}"
    return Answer(label, format_result(estimate.value, estimate.U, unit), detail)


def as_json(estimate: Estimate) -> dict[str, Any]:
    return {"value": estimate.value, "u": estimate.u, "U": estimate.U, "k": estimate.k}


def budget_section(estimate: Estimate, title: str = "Where its uncertainty comes from") -> Section:
    """Each source's share of the variance, linked to the record that states it."""
    shown = [part for part in estimate.components if estimate.share(part) >= _LEAST_SHARE]
    records = find_records(part.input.key.partition(":")[0] for part in shown)
    bars = []
    for part in shown:
        record, share = records.get(part.input.key.partition(":")[0]), estimate.share(part)
        label = display.link(record, part.input.name) if record else part.input.name
        bars.append(Bar(label, share, f"{100 * share:.1f} %"))
    return Section(title, [Bars(bars)])


def validity(last_day: date | None, lapsed: str = "Expired") -> Badge:
    """How something with that last day of use stands today."""
    if last_day is None:
        return Badge("No end date")
    days = (last_day - timezone.localdate()).days
    if days < 0:
        return Badge(f"{lapsed} since {last_day}", "bad")
    return Badge(f"Valid until {last_day}", "warning" if days <= SOON_DAYS else "good")
