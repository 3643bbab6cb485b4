"""How a type of record joins the review workflow."""

from functools import partial
from typing import Any, TypeVar

from apps.core.access import Actor
from apps.core.resource import Action, Column, Resource
from apps.reviews import briefing, forms, workflow
from apps.reviews.models import Reviewed
from apps.reviews.rules import Case, allows, discard_refusals, state_refusal
from qlims.blocks import Badge

R = TypeVar("R", bound=Reviewed)

STATE = Column("State", lambda record: record.state_badge, "state")


def _submission_refusal(record: Reviewed, actor: Actor) -> str | None:
    return " ".join(Case(record).submission_refusals()) or None


def _approval_refusal(record: Reviewed, actor: Actor) -> str | None:
    return " ".join(Case(record).approval_refusals(actor)) or None


def _step(name: str, label: str, run: Any, form: Any, **options: Any) -> Action:
    usual: dict[str, Any] = {
        "offered": partial(allows, step=name),
        "refusal": lambda record, actor: state_refusal(record, name),
    }
    return Action(name, label, run, form, **usual | options)


ACTIONS = (
    _step(
        "submit",
        "Submit to QA",
        workflow.submit,
        forms.CommentForm,
        refusal=_submission_refusal,
        explanation=briefing.before_submitting,
        done="It is now with QA.",
        primary=True,
    ),
    _step("recall", "Recall", workflow.recall, forms.CommentForm, done="It is a draft again."),
    _step(
        "discard",
        "Discard",
        workflow.discard,
        forms.DiscardForm,
        refusal=lambda record, actor: " ".join(discard_refusals(record, actor)) or None,
        explanation=briefing.before_discarding,
        done="It is discarded.",
    ),
    # These two have no button of their own: the page of the review holds both.
    _step(
        "approve",
        "Approve and sign",
        workflow.approve,
        forms.ApproveForm,
        permission="approve",
        offered=lambda record: False,
        refusal=_approval_refusal,
        explanation=briefing.before_approving,
        done="It is approved.",
    ),
    _step(
        "return",
        "Return",
        workflow.send_back,
        forms.ReturnForm,
        permission="approve",
        offered=lambda record: False,
        done="It is returned.",
    ),
    _step(
        "revise",
        "Revise",
        workflow.revise,
        forms.ReviseForm,
        offered=lambda record: allows(record, "revise") and not record.later_revision,
        explanation=briefing.before_revising,
        done="This is the new draft. Edit it, then submit it.",
    ),
    _step(
        "withdraw",
        "Withdraw",
        workflow.withdraw,
        forms.WithdrawForm,
        permission="approve",
        explanation=briefing.before_withdrawing,
        done="It is withdrawn.",
    ),
)


class ReviewedResource(Resource[R]):
    """Adds the workflow's actions and state to a record's pages and API.

    An action of a subclass replaces the workflow's of the same name.
    """

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.filters = tuple(dict.fromkeys(["state", *cls.filters]))

    def __init__(self) -> None:
        super().__init__()
        self.all_actions = {action.name: action for action in ACTIONS} | self.all_actions

    def badges(self, record: R) -> list[Badge]:
        return [record.state_badge]
