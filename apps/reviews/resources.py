"""What review adds to the navigation, and to the pages of every record."""

from django.urls import reverse

from apps.audit.verification import verifiers
from apps.core import registry
from apps.core.access import Actor
from apps.core.models import Record
from apps.core.registry import MenuItem, Tab
from apps.core.resource import Button
from apps.reviews.inbox import waiting
from apps.reviews.models import Reviewed
from apps.reviews.notices import notices
from apps.reviews.rules import allows
from apps.reviews.sections import review_section
from apps.reviews.verification import verify_signatures, verify_signed_content, verify_states


def _review_button(record: Record, actor: Actor) -> list[Button]:
    if isinstance(record, Reviewed) and allows(record, "approve") and actor.can("approve"):
        return [Button("Review", reverse("review", args=[record.number]), primary=True)]
    return []


registry.menu_items.append(
    MenuItem("Quality", 0, "QA inbox", "review-inbox", "approve", lambda actor: waiting().count())
)
registry.tabs += [Tab("Rests on", "rests-on"), Tab("Used by", "used-by")]
registry.extra_notices.append(notices)
registry.extra_sections.append(review_section)
registry.extra_buttons.append(_review_button)
verifiers += [verify_signatures, verify_signed_content, verify_states]
