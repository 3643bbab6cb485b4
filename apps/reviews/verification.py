"""Each signature against its statement, and the records against what was signed."""

from collections.abc import Iterable, Iterator
from itertools import islice

from django.conf import settings

from apps.audit.verification.findings import FETCHED, Findings, stream
from apps.core.content import content_of, digest
from apps.core.models import Record, part_models
from apps.reviews.inbox import reviewed_models
from apps.reviews.keys import keys_by_type
from apps.reviews.models import SIGNED, Decision, Meaning, State

# Each digest once, however many approvals cover it.
_APPROVED_CONTENT = """
    SELECT key COLLATE "C" AS number, value, min(record), count(*)
    FROM reviews_decision, jsonb_each_text(digests)
    WHERE meaning = 'approved' AND jsonb_typeof(digests) = 'object'
    GROUP BY 1, 2 ORDER BY 1
"""
_STATES = """
    SELECT r.id, r.state, (
        SELECT meaning FROM reviews_decision
        WHERE record = %s || lpad(r.id::text, greatest(4, length(r.id::text)), '0')
        ORDER BY id DESC LIMIT 1
    ) FROM "{table}" r
"""


def verify_signatures(findings: Findings) -> None:
    from qlims.sealing import trusted_certificates, verify_signature

    trusted = trusted_certificates(settings.HOME)
    for step in Decision.objects.filter(meaning__in=SIGNED).iterator(FETCHED):
        findings.count("signatures")
        verdict = verify_signature(step.statement(), bytes(step.signature or b""), trusted)
        if not verdict:
            message = f"The signature “{step.meaning} by {step.name}” fails. {verdict.message}"
            findings.fault("signatures", step.record, message)


def verify_signed_content(findings: Findings) -> None:
    rows = stream(_APPROVED_CONTENT)
    while chunk := list(islice(rows, FETCHED)):
        records = {record.number: record for record in _with_parts(row[0] for row in chunk)}
        for number, signed, approved, approvals in chunk:
            findings.count("signed records")
            record = records.get(number)
            if record is None or digest(content_of(record)) != signed:
                others = f" and {approvals - 1} more" if approvals > 1 else ""
                what = "Its content is not what" if record else "It is gone, but is part of what"
                message = f"{what} was signed in the approval of {approved}{others}."
                findings.fault("signatures", number, message)
            elif not record.frozen:
                findings.fault("signatures", number, "It is signed, but no longer frozen.")


def _with_parts(numbers: Iterable[str]) -> Iterator[Record]:
    for model, keys in keys_by_type(numbers).items():
        parts = (name for name, part in part_models(model).items() if part.is_content)
        yield from model._default_manager.filter(pk__in=keys).prefetch_related(*parts)


def verify_states(findings: Findings) -> None:
    """A record's state must be that in which its last step left it."""
    for model in reviewed_models():
        sql = _STATES.format(table=model._meta.db_table)
        for key, state, meaning in stream(sql, [f"{model.prefix}-"]):
            expected = State.DRAFT if meaning in (None, Meaning.RECALLED) else meaning
            if state != expected:
                message = f"Its state is {state}, but by the steps of its review it is {expected}."
                findings.fault("signatures", model.number_of(key), message)
