"""Verification from a page or the API: at once for a short trail, and else as a job."""

import logging
from dataclasses import asdict
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone

from apps.audit.chain import head, link_pending
from apps.audit.checkpoints import Checkpoint, read_checkpoint
from apps.audit.models import Verification
from apps.audit.verification import Findings, verify
from apps.audit.verification.findings import cause_of
from apps.core.access import Actor, require
from apps.core.jobs.kinds import Outcome, Task, register_task
from apps.core.jobs.models import Job
from apps.core.jobs.services import start_job

AT_ONCE_EVENTS = 5000
JOINED_WITHIN = timedelta(minutes=10)

log = logging.getLogger(__name__)


def start_verification(actor: Actor, checkpoint: Checkpoint | None = None) -> Verification:
    """A new verification, or the same one if it is under way already."""
    require(actor, "audit")
    text = checkpoint.as_text() if checkpoint else ""
    unfinished = Verification.objects.filter(finished_at=None, checkpoint=text)
    if same := unfinished.filter(started_at__gt=timezone.now() - JOINED_WITHIN).first():
        return same
    link_pending()
    is_long = head()[0] > AT_ONCE_EVENTS
    with transaction.atomic():
        run = Verification.objects.create(started_by=actor, checkpoint=text)
        if is_long:
            start_job(actor, Verify, "Verification of the audit trail", verification=run.pk)
    if not is_long:
        _carry_out(run)
    return run


@register_task
class Verify(Task):
    name = "verify"
    permission = "audit"

    def finish(self, actor: Actor, job: Job, found: list[Any]) -> Outcome:
        run = Verification.objects.get(pk=job.arguments["verification"])
        run.finished_at, run.error = None, ""
        _carry_out(run)
        return Outcome({"valid": run.valid}, run.get_absolute_url())

    def abandon(self, job: Job) -> None:
        run = Verification.objects.filter(pk=job.arguments["verification"])
        run.update(finished_at=job.finished_at, error=job.error)


def _carry_out(run: Verification) -> None:
    def show(findings: Findings) -> None:
        run.counts, run.fault_count = dict(findings.counts), findings.fault_count
        run.save(update_fields=["counts", "fault_count"])

    given = [read_checkpoint(run.checkpoint.encode(), "Checkpoint")] if run.checkpoint else []
    try:
        findings = verify(run.started_by, given, show)
    except Exception as error:
        log.exception("%s could not be finished.", run)
        run.error = cause_of(error)
    else:
        show(findings)
        run.faults = [asdict(fault) for fault in findings.faults]
    run.finished_at = timezone.now()
    run.save()
