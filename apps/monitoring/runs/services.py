"""Starting, feeding and finishing runs."""

from collections.abc import Sequence
from datetime import datetime

from django.core.exceptions import ValidationError
from django.utils import timezone

from apps.calibrations import scope
from apps.calibrations.models import Calibration
from apps.core.access import Actor
from apps.core.context import writing
from apps.core.errors import Refusal
from apps.core.services import change_record, create_record, lock_open
from apps.monitoring.models import FlowSetup, Limit, Run
from apps.monitoring.runs.scans import add_scans
from apps.reviews.models import State
from apps.spectra.uploads import Upload


def likely_calibration(run: Run) -> Calibration:
    """The newest approved one for the run's method and spectrometer, in the set-up now in use."""
    approved = Calibration.objects.filter(
        method__in=scope.revisions_of(run.method), state=State.APPROVED
    )
    for calibration in approved.order_by("-pk"):
        setup, own = calibration.setup_record, calibration.spectrometer_id
        if isinstance(setup, FlowSetup):
            own = setup.spectrometer_id
            if FlowSetup.in_use(own, timezone.now()) != setup:
                continue
        if own is None or run.spectrometer_id in (None, own):
            return calibration
    message = f"{run.method} has no approved calibration for the equipment in use. Choose one."
    raise ValidationError({"calibration": message})


def start_run(
    actor: Actor, run: Run, limits: Sequence[Limit] = (), uploads: Sequence[Upload] = ()
) -> Run:
    with writing(actor):
        return upload_scans(actor, create_record(actor, run, limits=limits), uploads)


def upload_scans(actor: Actor, run: Run, uploads: Sequence[Upload]) -> Run:
    """Add all of the data, or none."""
    with writing(actor):
        for upload in uploads:
            add_scans(actor, run, upload)
    run.refresh_from_db()
    return run


def finish(actor: Actor, run: Run) -> Run:
    """Take no more scans, and fix the digest by which a signature will cover them."""
    return _set_end(actor, run, timezone.now(), "Finished")


def resume(actor: Actor, run: Run, reason: str) -> Run:
    return _set_end(actor, run, None, reason)


def _set_end(actor: Actor, run: Run, at: datetime | None, reason: str) -> Run:
    with writing(actor):
        run = lock_open(run)
        if (run.finished_at is None) == (at is None):
            raise Refusal(f"{run.number} is {'finished' if at else 'running'} already.")
        run.finished_at = at
        return change_record(actor, run, reason)


def evaluate_again(actor: Actor, run: Run) -> Run:
    with writing(actor):
        return change_record(actor, lock_open(run), "Evaluated again from its records")
