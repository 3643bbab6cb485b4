"""Adding scans to a run, and keeping their values in step with its records."""

import time
from datetime import datetime, timedelta

from apps.core.access import Actor, require
from apps.core.context import writing
from apps.core.errors import Refusal
from apps.core.services import lock
from apps.equipment.models import Equipment
from apps.monitoring.models.runs import MAX_SCANS, Run, Scan
from apps.monitoring.runs.evaluation import Evaluator, identity_of
from apps.spectra.uploads import Upload

# A long run is evaluated again in turns, so that no request outlasts a proxy's patience.
TURN_S = 20.0
_BATCH = 1000


def add_scans(
    actor: Actor,
    run: Run,
    upload: Upload,
    spectrometer: Equipment | None = None,
    written_at: datetime | None = None,
) -> list[Scan]:
    """Add the spectrum, or each row of arrayed data. What the run has already is left out.

    `written_at` stands in where the files state no time and the run no interval.
    """
    require(actor, "record")
    with writing(actor):
        run = lock(run)
        if not run.is_open:
            raise Refusal(f"{run} is {run.state}, and takes no more scans.")
        if not run.is_running:
            raise Refusal(f"{run} is finished, and takes no more scans unless it is resumed.")
        evaluator = Evaluator(run)
        data, rows = evaluator.open(upload.name, upload.manifest, spectrometer)
        last = run.scans.order_by("position").last()
        count = last.position if last else 0
        if count + len(rows) > MAX_SCANS:
            raise Refusal(
                f"A run holds {MAX_SCANS:,} scans. Finish {run.number}, and start another."
            )
        start = data.acquired_at or _unstated_time(run, last, written_at, len(rows))
        data.acquired_at = start
        evaluator.require_scope(data)
        # The time in an array's files can move while it grows.
        identities = [identity_of(one, timed=data.is_1d) for _, one in rows]
        known = set(run.scans.filter(identity__in=identities).values_list("identity", flat=True))
        added: list[Scan] = []
        for row, ((offset_s, acquisition), identity) in enumerate(
            zip(rows, identities, strict=True)
        ):
            if identity not in known:
                known.add(identity)
                scan = Scan(
                    run=run,
                    basis=run.basis,
                    position=count + len(added) + 1,
                    identity=identity,
                    name=upload.name,
                    manifest=upload.manifest,
                    row=row,
                    at=start + timedelta(seconds=offset_s),
                )
                added.append(evaluator.fill(scan, data, acquisition))
        if data.simulated and not run.simulated:
            Run.objects.filter(pk=run.pk).update(simulated=True)
        return Scan.objects.bulk_create(added, _BATCH)


def _unstated_time(run: Run, last: Scan | None, written_at: datetime | None, rows: int) -> datetime:
    if run.interval and last:
        return last.at + timedelta(seconds=run.interval.to("s"))
    if written_at:
        return written_at
    if last is None and (run.interval or rows > 1):
        return run.created_at
    raise Refusal(f"These data state no time. Edit {run.number}, and give the time between scans.")


def bring_up_to_date(run: Run) -> None:
    """Evaluate the saved run's scans again if what they rest on has changed, for one turn.

    `run.basis` moves only once all are done; until then the earlier values stand, marked stale.
    """
    if (earlier := run.earlier_revision) and not Scan.objects.filter(run=run).exists():
        copies = (scan.copy(run_id=run.pk) for scan in earlier.scans.iterator())
        Scan.objects.bulk_create(copies, _BATCH)
    basis = run.current_basis()
    if basis == run.basis:
        return
    evaluator, until_s = Evaluator(run), time.monotonic() + TURN_S
    done = Scan.objects.filter(run=run, basis=basis).values("position")
    for count, stored in enumerate(run.scans.exclude(position__in=done).order_by("position")):
        if count and time.monotonic() > until_s:
            return
        evaluator.again(stored).copy(basis=basis).save()
    run.basis = basis
