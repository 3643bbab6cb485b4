"""Holds runs against their signed digests, and computes their scans again. Nothing is written."""

from collections.abc import Iterator

from apps.audit.verification import Findings
from apps.measurements.replay import TOLERANCE_IN_U, Outcome, Replay
from apps.monitoring.models import Run, Scan
from apps.monitoring.runs.evaluation import Evaluator
from apps.spectra.raw import read_files
from qlims.errors import InputError


def verify_runs(findings: Findings) -> None:
    for run in Run.objects.exclude(finished_at=None).order_by("pk").iterator():
        findings.count("runs")
        if run.scan_digest != run.digest_of_scans():
            findings.fault("runs", run.number, "Its scans are not those that it was finished with.")


def replay_runs() -> Iterator[Replay]:
    """Every scan of every run, but for drafts whose records were edited since."""
    for run in Run.objects.order_by("pk").iterator():
        if run.scans.exists() and not run.is_stale:
            yield replay_run(run)


def replay_run(run: Run, most: int | None = None) -> Replay:
    """All its scans, or about `most` of them, evenly spread."""
    evaluator, count = Evaluator(run), run.scans.count()
    scans = run.scans.order_by("position")
    if most and count > most:
        scans = scans.filter(position__in=range(count, 0, count // -most))
    moved, replayed, read = [], 0, None
    for stored in scans.iterator():
        replayed += 1
        try:
            if stored.manifest != read:
                # The evaluator may remember files that have been altered since.
                read_files(stored.name, read := stored.manifest)
            fresh = evaluator.again(stored)
        except InputError as error:
            return Replay(run.number, "different", f"{stored} cannot be computed again: {error}")
        if shift := _shift_in_U(stored, fresh):
            moved.append((shift, stored.position, stored.algorithm))
    if not moved:
        message = f"The raw data give the same values in {replayed:,} of its {count:,} scans"
        rest = "." if replayed == count else "; the others were not tried."
        return Replay(run.number, "identical", message + rest, 0)
    shift, position, _ = max(moved)
    message = (
        f"{len(moved):,} of {replayed:,} scans differ, scan {position} most: by {shift:.2g} U."
    )
    is_known = all(algorithm != evaluator.kind.algorithm for *_, algorithm in moved)
    outcome: Outcome = "algorithm-changed" if is_known else "different"
    cause = "The algorithm has changed since." if is_known else "The algorithm is the same."
    return Replay(run.number, outcome, f"{message} {cause}", shift)


def _shift_in_U(stored: Scan, fresh: Scan) -> float:
    """The largest change of a value or its u; zero within the tolerance, 1 for a lost value."""
    if set(stored.results) != set(fresh.results):
        return 1.0
    shifts = [0.0]
    for label, (value, u, U, _) in stored.results.items():
        change = max(abs(fresh.results[label][0] - value), abs(fresh.results[label][1] - u))
        if change > TOLERANCE_IN_U * u + 1e-12 * abs(value):
            shifts.append(change / (U or 1.0))
    return max(shifts)
