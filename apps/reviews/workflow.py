"""The steps of review. Each locks, checks and writes in one transaction.

Each also brings the instance that it was given up to date.
"""

from collections.abc import Sequence
from typing import TypeVar

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models

from apps.accounts.credentials import Confirmation
from apps.core.access import Actor, require
from apps.core.context import writing
from apps.core.errors import Refusal
from apps.core.lineage import dependants, index_sources
from apps.core.models import Record, part_models
from apps.core.services import create_record, lock
from apps.reviews import signals
from apps.reviews.keys import keys_by_type
from apps.reviews.locking import locked_case
from apps.reviews.models import SIGNED, Decision, Meaning, Reviewed, State
from apps.reviews.rules import (
    Case,
    discard_refusals,
    further_obstacles,
    last_submission,
    state_refusal,
)
from apps.reviews.sections import changes_section, signature_section, signatures

__all__ = [
    "approve",
    "changes_section",
    "discard",
    "further_obstacles",
    "recall",
    "revise",
    "send_back",
    "signature_section",
    "signatures",
    "submit",
    "withdraw",
]

R = TypeVar("R", bound=Reviewed)
M = TypeVar("M", bound=models.Model)

_NOT_COPIED = ("id", "created_at", "created_by", "version", "frozen", "state")


def submit(actor: Actor, record: R, comment: str = "") -> R:
    """Hand the record to QA, with the drafts that it rests on."""
    require(actor, "record")
    with writing(actor):
        case = locked_case(record)
        _refuse(case.submission_refusals())
        for each in case.to_submit:
            each.record.on_submit(actor)
            # Read again, since on_submit may have written.
            submitted = Case(each.record)
            index_sources(submitted.record, submitted.sources)
            _decide(actor, submitted, Meaning.SUBMITTED, record, comment)
    return _refreshed(record)


def recall(actor: Actor, record: R, comment: str = "") -> R:
    """Take the record back from QA as a draft, with what was submitted only for its sake."""
    require(actor, "record")
    return _reopen(actor, record, "recall", Meaning.RECALLED, comment)


def send_back(actor: Actor, record: R, comment: str) -> R:
    """Return the record to be corrected, with what was submitted only for its sake."""
    require(actor, "approve")
    _require_text(comment=comment)
    return _reopen(actor, record, "return", Meaning.RETURNED, comment)


def approve(
    actor: Actor,
    record: R,
    *,
    confirmation: Confirmation,
    comment: str = "",
    justification: str = "",
    content_hash: str = "",
) -> R:
    """Sign the submitted records that it rests on, then the record, and freeze all beneath.

    `content_hash` is that of the content which the reviewer was shown.
    """
    require(actor, "approve")
    confirmation.vouch_for(actor)
    with writing(actor):
        case = locked_case(record)
        _refuse(case.approval_refusals(actor))
        if content_hash and content_hash != case.content_hash:
            raise Refusal(
                f"{record.number} changed while you had it open. Reload it and review it again."
            )
        if case.needs_justification and not justification.strip():
            raise ValidationError(
                {"justification": "A check failed. Say why the record can be approved even so."}
            )
        _freeze([*case.sources, case.record])
        for each in case.to_approve:
            index_sources(each.record, each.sources)
            grounds = justification if each.failed_checks else ""
            _decide(actor, each, Meaning.APPROVED, record, comment, grounds, confirmation.means)
            _supersede(actor, each.record)
        for each in case.to_approve:
            signals.approved.send(type(each.record), record=_fresh(each.record), actor=actor)
    return _refreshed(record)


def withdraw(actor: Actor, record: R, *, confirmation: Confirmation, comment: str) -> R:
    """Declare, with a signature, that the record must no longer be relied on."""
    require(actor, "approve")
    confirmation.vouch_for(actor)
    _require_text(comment=comment)
    with writing(actor):
        stored = _in_state(lock(record), "withdraw")
        _decide(actor, Case(stored), Meaning.WITHDRAWN, record, comment, means=confirmation.means)
        signals.withdrawn.send(type(stored), record=_fresh(stored), actor=actor)
    return _refreshed(record)


def discard(actor: Actor, record: R, reason: str) -> R:
    """Give up one's own draft for good. It stays on record, and nothing may rest on it."""
    require(actor, "record")
    _require_text(reason=reason)
    with writing(actor, reason):
        stored = lock(record)
        _refuse(discard_refusals(stored, actor))
        _decide(actor, Case(stored), Meaning.DISCARDED, record, reason)
    return _refreshed(record)


def revise(actor: Actor, record: R, reason: str) -> R:
    """A new draft with the record's content. Its approval will supersede the record."""
    require(actor, "record")
    _require_text(reason=reason)
    with writing(actor, reason):
        stored = _in_state(lock(record), "revise")
        if later := stored.later_revision:
            raise Refusal(f"{later.number} already revises {stored.number}. Go on from there.")
        draft = _copy(stored, _NOT_COPIED)
        draft.supersedes, draft.revision = stored, stored.revision + 1
        parts = {
            name: [_copy(part, ("id", model.owner_field)) for part in getattr(stored, name).all()]
            for name, model in part_models(type(stored)).items()
        }
        return create_record(actor, draft, **parts)


def _copy(row: M, skipped: Sequence[str]) -> M:
    fields = (field for field in row._meta.concrete_fields if field.name not in skipped)
    return type(row)(**{field.attname: getattr(row, field.attname) for field in fields})


def _reopen(actor: Actor, record: R, step: str, meaning: Meaning, comment: str) -> R:
    with writing(actor):
        case = locked_case(record)
        _in_state(case.record, step)
        for each in reversed(case.to_approve):
            if each is case or _is_only_carried(each.record, record):
                _decide(actor, each, meaning, record, comment)
    return _refreshed(record)


def _is_only_carried(source: Reviewed, carrier: Reviewed) -> bool:
    submission = last_submission(source)
    if submission is None or submission.along_with != carrier.number:
        return False
    return not any(
        model._default_manager.filter(state=State.SUBMITTED, pk__in=keys).exists()
        for model, keys in keys_by_type(dependants(source)).items()
        if issubclass(model, Reviewed)
    )


def _freeze(records: Sequence[Record]) -> None:
    for model, keys in keys_by_type(
        record.number for record in records if not record.frozen
    ).items():
        model._default_manager.filter(pk__in=keys).update(frozen=True)


def _supersede(actor: Actor, revision: Reviewed) -> None:
    if revision.supersedes:
        old = lock(revision.supersedes)
        if old.state == State.APPROVED:
            _decide(actor, Case(old), Meaning.SUPERSEDED, revision)


def _decide(
    actor: Actor,
    case: Case,
    meaning: Meaning,
    cause: Reviewed,
    comment: str = "",
    justification: str = "",
    means: str = "",
) -> None:
    """Record the step, and move the record to the state that follows from it."""
    from qlims.sealing import sign

    record = case.record
    decision = Decision(
        record=record.number,
        revision=record.revision,
        meaning=meaning,
        signer=actor,
        username=actor.username,
        name=actor.name,
        role=actor.get_role_display(),
        means=means,
        comment=comment.strip(),
        justification=justification.strip(),
        along_with="" if cause == record else cause.number,
        digests=case.digests,
        content_hash=case.content_hash,
    )
    if meaning in SIGNED:
        decision.signature = sign(decision.statement(), settings.HOME)
    decision.save()
    record.state = decision.state
    record.version += 1
    record.save(update_fields=["state", "version"])


def _fresh(record: R) -> R:
    return type(record)._default_manager.get(pk=record.pk)


def _refreshed(record: R) -> R:
    record.refresh_from_db()
    return record


def _in_state(record: R, step: str) -> R:
    if refusal := state_refusal(record, step):
        raise Refusal(refusal)
    return record


def _refuse(reasons: Sequence[str]) -> None:
    if reasons:
        raise Refusal(" ".join(reasons))


def _require_text(**texts: str) -> None:
    for name, text in texts.items():
        if not text.strip():
            raise Refusal(f"This step needs a {name} that says why.")
