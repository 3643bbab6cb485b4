"""How a type of record joins the review workflow."""

from typing import TypeVar

from apps.core.resource import Column, Resource
from apps.reviews.models import Reviewed
from qlims.blocks import Badge

R = TypeVar("R", bound=Reviewed)

STATE = Column("State", lambda record: record.state_badge, "state")


class ReviewedResource(Resource[R]):
    """Adds the workflow's actions, state and signatures to a record's pages and API."""

    def badges(self, record: R) -> list[Badge]:
        return [record.state_badge]
