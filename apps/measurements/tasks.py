"""The long work on results: evaluating a batch, Monte Carlo, and replay."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

from apps.audit.trail import note
from apps.core.access import Actor
from apps.core.context import writing
from apps.core.errors import Refusal
from apps.core.jobs.kinds import Outcome, Task, register_task
from apps.core.jobs.models import Job
from apps.core.jobs.services import start_job
from apps.core.models import Record
from apps.core.numbers import find_record
from apps.core.services import lock
from apps.measurements.models import Measurement
from apps.measurements.pages import rechecks
from apps.measurements.replay import Replay, replay, replayers
from apps.measurements.services import measure
from apps.methods.models import Method
from apps.spectra.models import Dataset, Evaluation
from apps.spectra.services import evaluate, refresh
from qlims.blocks import Section

SPECTRA_AT_ONCE = 4
EQUATIONS_AT_ONCE = 24
REPLAYS_PER_STEP = 10
MAX_LISTED = 1000


def takes_long(datasets: Sequence[Dataset]) -> bool:
    """Whether evaluating them would keep a person waiting."""
    return len(datasets) > SPECTRA_AT_ONCE or not all(dataset.is_1d for dataset in datasets)


def measure_datasets(
    actor: Actor, datasets: Sequence[Dataset], method: Method, **fields: Any
) -> Measurement | Job:
    """Bring the result of one preparation's data sets up to date, or start the job that will."""
    datasets = list(dict.fromkeys(datasets))
    preparation = datasets[0].preparation
    if preparation is None or not takes_long(datasets):
        with writing(actor):
            if preparation:
                lock(preparation.sample)
            return measure(actor, [evaluate(actor, one, method) for one in datasets], **fields)
    what = f"{len(datasets)} spectra" if len(datasets) > 1 else datasets[0].name
    plain = {
        Measurement._meta.get_field(name).attname: (  # type: ignore[union-attr]
            value.pk if isinstance(value, Record) else str(value)
        )
        for name, value in fields.items()
    }
    return start_job(
        actor,
        EvaluateBatch,
        f"Evaluating {what} of {preparation.number}",
        preparation,
        [(str(dataset), dataset.pk) for dataset in datasets],
        datasets=[dataset.pk for dataset in datasets],
        method=method.pk,
        fields=plain,
    )


@register_task
class EvaluateBatch(Task):
    name = "evaluate"
    permission = "record"
    writes = True
    after_failure = (
        "The data sets are stored, and the result is as it was. Mend the cause and try again, or "
        "upload just the spectra that belong: those already evaluated take no time."
    )

    def step(self, actor: Actor, job: Job, item: int) -> int:
        dataset = lock(Dataset(pk=item))
        if not dataset.preparation or dataset.preparation.number != job.subject:
            raise Refusal(f"It no longer belongs to {job.subject}.")
        return evaluate(actor, dataset, Method.objects.get(pk=job.arguments["method"])).pk

    def finish(self, actor: Actor, job: Job, found: list[int]) -> Outcome:
        stored = Evaluation.objects.select_related("method", "dataset").in_bulk(found)
        lock(stored[found[0]].prepared.sample)
        evaluations = [refresh(actor, stored[pk]) for pk in found]
        measurement = measure(actor, evaluations, **job.arguments["fields"])
        values = {"result": measurement.pk, "number": measurement.number}
        return Outcome(values, measurement.get_absolute_url())


class Recheck(Task):
    """What is done at once for a small result, and as a job for a large one."""

    label: str

    @classmethod
    def start(cls, actor: Actor, measurement: Measurement) -> Job:
        name = f"{cls.label} of {measurement.number}"
        return start_job(actor, cls, name, measurement, version=measurement.version)

    def takes_long(self, measurement: Measurement) -> bool:
        raise NotImplementedError

    def compute(self, measurement: Measurement) -> dict[str, Any]:
        raise NotImplementedError

    def show(self, measurement: Measurement, values: dict[str, Any]) -> Sequence[Section]:
        raise NotImplementedError

    def finish(self, actor: Actor, job: Job, found: list[Any]) -> Outcome:
        measurement = _subject(job)
        if measurement.is_stale:
            raise Refusal(rechecks.STALE)
        return Outcome(self.compute(measurement))

    def sections(self, job: Job) -> Sequence[Section]:
        return self.show(_subject(job), job.outcome)


def _subject(job: Job) -> Measurement:
    measurement = find_record(job.subject)
    assert isinstance(measurement, Measurement)
    return measurement


@register_task
class MonteCarlo(Recheck):
    name, label = "monte-carlo", "Monte Carlo"

    def takes_long(self, measurement: Measurement) -> bool:
        return measurement.results.count() * len(measurement.evaluations) > EQUATIONS_AT_ONCE

    def compute(self, measurement: Measurement) -> dict[str, Any]:
        results = measurement.results.select_related("compound")
        return {"results": [rechecks.simulate(measurement, result) for result in results]}

    def show(self, measurement: Measurement, values: dict[str, Any]) -> Sequence[Section]:
        return [rechecks.monte_carlo_section(run) for run in values["results"]]


@register_task
class ReplayOne(Recheck):
    name, label = "replay", "Replay"

    def takes_long(self, measurement: Measurement) -> bool:
        return takes_long([one.dataset for one in measurement.evaluations if one.dataset])

    def compute(self, measurement: Measurement) -> dict[str, Any]:
        return asdict(replay(measurement))

    def show(self, measurement: Measurement, values: dict[str, Any]) -> Sequence[Section]:
        return [rechecks.replay_section(measurement, values)]


def replay_everything(actor: Actor) -> Job:
    return start_job(actor, ReplayAll, "Replay of all results", items=_all_replays())


def _all_replays() -> Iterator[tuple[str, Any]]:
    keys = list(Measurement.objects.order_by("pk").values_list("pk", flat=True))
    for start in range(0, len(keys), REPLAYS_PER_STEP):
        some = keys[start : start + REPLAYS_PER_STEP]
        yield " to ".join(map(Measurement.number_of, (some[0], some[-1]))), some
    for name in _other_replayers():
        yield name.replace("_", " ").capitalize(), name


def _other_replayers() -> dict[str, Callable[[], Iterator[Replay]]]:
    """Those of later apps. This app's own would keep one worker busy for hours."""
    return {one.__name__: one for one in replayers if one.__module__ != replay.__module__}


@register_task
class ReplayAll(Task):
    name = "replay-all"
    permission = "audit"
    in_background = True

    def step(self, actor: Actor, job: Job, item: str | list[int]) -> dict[str, Any]:
        replays: Iterable[Replay]
        if isinstance(item, str):
            replays = _other_replayers()[item]()
        else:
            measurements = Measurement.objects.filter(pk__in=item).order_by("pk")
            replays = (replay(one) for one in measurements if not one.is_stale)
        total, findings = 0, []
        for one in replays:
            total += 1
            if one.outcome != "identical":
                findings.append(asdict(one))
        return {"results": total, "findings": findings}

    def finish(self, actor: Actor, job: Job, found: list[dict[str, Any]]) -> Outcome:
        findings = [one for part in found for one in part["findings"]]
        findings.sort(key=lambda one: one["outcome"] != "different")
        differing = sum(one["outcome"] == "different" for one in findings)
        tally = {
            "results": sum(part["results"] for part in found),
            "differing": differing,
            "algorithm_changed": len(findings) - differing,
        }
        note(actor, "Results replayed", **tally)
        return Outcome({**tally, "findings": findings[:MAX_LISTED]})

    def sections(self, job: Job) -> Sequence[Section]:
        return [rechecks.tally_section(job.outcome)]
