"""Computes stored results again from their raw files and records. Nothing is written."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from apps.measurements.calculation import calculate
from apps.measurements.models import Measurement, Result
from apps.spectra.raw import read_files
from qlims.errors import InputError

# Processors and numerical libraries differ in the last bits; this is far below any rounding.
TOLERANCE_IN_U = 1e-3
BATCH = 200

Outcome = Literal["identical", "algorithm-changed", "different"]


@dataclass(frozen=True)
class Replay:
    """`shift_in_U` is the largest change of a value, as a multiple of its expanded uncertainty."""

    number: str
    outcome: Outcome
    message: str
    shift_in_U: float | None = None


def replay_all() -> Iterator[Replay]:
    for replayer in replayers:
        yield from replayer()


def _replay_measurements() -> Iterator[Replay]:
    """Every result but those drafts whose inputs were edited since they were calculated."""
    # Batches by key: a cursor outside a transaction would first copy the whole table.
    results, last = Measurement.objects.only("frozen", "input_digest").order_by("pk"), 0
    while batch := list(results.filter(pk__gt=last)[:BATCH]):
        yield from (replay(measurement) for measurement in batch if not measurement.is_stale)
        last = batch[-1].pk


# A later app adds what replays its own records.
replayers: list[Callable[[], Iterator[Replay]]] = [_replay_measurements]


def replay(measurement: Measurement) -> Replay:
    copy = Measurement.objects.get(pk=measurement.pk)
    stored = list(copy.results.select_related("compound"))
    algorithms = {copy.algorithm, *(evaluation.algorithm for evaluation in copy.evaluations)}
    try:
        for evaluation in copy.evaluations:
            dataset = evaluation.dataset
            evaluation.measure(read_files(dataset.name, dataset.manifest) if dataset else None)
        fresh = {result.target: result for result, _ in calculate(copy)}
    except InputError as error:
        return Replay(copy.number, "different", f"It cannot be computed again: {error}")
    if set(fresh) != {result.target for result in stored}:
        return Replay(copy.number, "different", "Its method now gives other results than it holds.")

    moved = [result for result in stored if not _same(result, fresh[result.target])]
    if not moved:
        origin = "raw data" if all(one.dataset for one in copy.evaluations) else "typed areas"
        return Replay(
            copy.number, "identical", f"Its {origin} and records give the same result.", 0
        )
    shift = max(abs(fresh[one.target].value - one.value) / (one.U or 1.0) for one in moved)
    changes = "; ".join(f"{one.label} was {one} and is now {fresh[one.target]}" for one in moved)
    message = f"{changes}. The largest shift is {shift:.2g} U."
    current = copy.method.behaviour.algorithm
    if algorithms == {current}:
        return Replay(copy.number, "different", f"{message} The algorithm is the same.", shift)
    earlier = " and ".join(sorted(algorithms - {current}))
    cause = f"The algorithm has changed from {earlier} to {current}."
    return Replay(copy.number, "algorithm-changed", f"{message} {cause}", shift)


def _same(stored: Result, fresh: Result) -> bool:
    tolerance = TOLERANCE_IN_U * stored.u + 1e-12 * abs(stored.value)
    return max(abs(fresh.value - stored.value), abs(fresh.u - stored.u)) <= tolerance
