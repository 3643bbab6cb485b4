"""The chain against its events, and against a checkpoint."""

import base64
import binascii

from django.conf import settings

from apps.audit.chain import CHAIN_FORMAT, GENESIS, HASHED, head, link_hash
from apps.audit.checkpoints import Checkpoint
from apps.audit.models import ChainLink
from apps.audit.verification.findings import Findings, stream

_LINKS = f"""
    SELECT l.position, l.event_id, l.format, l.hash, e.record, {HASHED}
    FROM audit_chainlink l LEFT JOIN audit_event e ON e.id = l.event_id ORDER BY l.position
"""
_STRAYS = """
    SELECT id, record FROM audit_event e
    WHERE NOT EXISTS (SELECT FROM audit_chainlink WHERE event_id = e.id)
        AND NOT EXISTS (SELECT FROM audit_pending WHERE event_id = e.id)
"""


def _name(event_id: int, record: str | None) -> str:
    return f"Event {event_id} ({record})" if record else f"Event {event_id}"


def verify_chain(findings: Findings) -> None:
    expected, previous = 1, GENESIS
    for position, event_id, version, stored, record, *event in stream(_LINKS):
        findings.count("events")
        if position != expected:
            gap = f"Link {expected}" + (f" to {position - 1}" if position > expected + 1 else "")
            findings.fault("chain", gap, f"Missing from the chain, before event {event_id}.")
        if event[0] is None:
            findings.fault("chain", _name(event_id, record), "It was deleted from the trail.")
        elif position == expected and (
            version != CHAIN_FORMAT or link_hash(previous, position, event) != stored
        ):
            message = "It does not match its hash: it, or the link before it, was altered."
            findings.fault("chain", _name(event_id, record), message)
        # Going on from the stored hash keeps one fault from hiding the later ones.
        expected, previous = position + 1, stored
    for event_id, record in stream(_STRAYS):
        message = "It has no link: it was slipped in, or its link was deleted."
        findings.fault("chain", _name(event_id, record), message)


def verify_checkpoint(findings: Findings, checkpoint: Checkpoint) -> None:
    findings.count("checkpoints")
    if message := _signature_fault(checkpoint) or _chain_fault(checkpoint):
        findings.fault("checkpoint", f"Checkpoint of {checkpoint.at[:25]}", message)


def _signature_fault(checkpoint: Checkpoint) -> str:
    from qlims.sealing import trusted_certificates, verify_signature

    try:
        signature = base64.b64decode(checkpoint.signature, validate=True)
    except binascii.Error:
        signature = b""
    trusted = trusted_certificates(settings.HOME)
    verdict = verify_signature(checkpoint.statement(), signature, trusted)
    return "" if verdict else verdict.message


def _chain_fault(checkpoint: Checkpoint) -> str:
    link = ChainLink.objects.filter(position=checkpoint.position).first()
    if link is None:
        return (
            f"The chain had a link {checkpoint.position}, which is gone; "
            f"it now ends at link {head()[0]}. It was cut short."
        )
    if link.hash != checkpoint.hash:
        return f"Link {link.position} had another hash. The chain was cut short or rewritten."
    return ""
