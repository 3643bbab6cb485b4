"""Checks the chain, the records against it, signatures and stored files, naming each fault.

Each check reads its rows as a stream from a single query, so memory stays constant, and the
laboratory can go on working meanwhile.
"""

from collections.abc import Callable, Sequence

from apps.audit.chain import link_pending
from apps.audit.checkpoints import Checkpoint
from apps.audit.trail import note
from apps.audit.verification.findings import Fault, Findings, cause_of
from apps.audit.verification.links import verify_chain, verify_checkpoint
from apps.audit.verification.rows import verify_rows, verify_triggers
from apps.audit.verification.stored import verify_files
from apps.core.access import Actor

__all__ = ["Fault", "Findings", "verifiers", "verify"]

# A later app appends its own, which calls `findings.count` and `findings.fault`.
verifiers: list[Callable[[Findings], None]] = [
    verify_triggers,
    verify_chain,
    verify_rows,
    verify_files,
]


def verify(
    actor: Actor | None = None,
    checkpoints: Sequence[Checkpoint] = (),
    progress: Callable[[Findings], None] = lambda findings: None,
) -> Findings:
    """Run every verifier, and note the outcome on the trail."""
    link_pending()
    findings = Findings(progress)
    for checkpoint in checkpoints:
        verify_checkpoint(findings, checkpoint)
    for verifier in verifiers:
        try:
            verifier(findings)
        # A row may have been altered into anything; the other checks must still have their say.
        except Exception as error:
            check = verifier.__name__.removeprefix("verify_").replace("_", " ")
            findings.fault(check, "The check itself", f"It broke off: {cause_of(error)}")
    note(actor, "Audit verified", faults=findings.fault_count, **findings.counts)
    return findings
