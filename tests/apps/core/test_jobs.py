"""The mechanism, with a task that makes a sample for each name."""

import errno

import pytest

from apps.audit.models import Event
from apps.core.errors import Refusal
from apps.core.jobs import services
from apps.core.jobs.kinds import Outcome, Task, tasks
from apps.core.jobs.models import Job
from apps.core.jobs.queue import requeue_lost_steps
from apps.core.jobs.tasks import MAX_ATTEMPTS, run_step
from apps.demo import bench
from apps.samples.models import Sample
from qlims.errors import InputError
from tests.site.queue import add_worker, take_step, work_off


class MakeSamples(Task):
    name = "make-samples"
    permission = "record"
    writes = True

    def __init__(self):
        self.faults = {}

    def step(self, actor, job, item):
        sample = bench.sample(actor, item)
        if item in self.faults:
            raise self.faults[item]
        return sample.number

    def finish(self, actor, job, found):
        return Outcome({"made": found}, "/samples/")


@pytest.fixture
def faults(monkeypatch):
    monkeypatch.setitem(tasks, MakeSamples.name, MakeSamples())
    return tasks[MakeSamples.name].faults


@pytest.fixture
def job(analyst, faults):
    return start(analyst)


def start(actor):
    items = [("First", "a"), ("Second", "b")]
    return services.start_job(actor, MakeSamples, "Making samples", items=items)


def now(job):
    return Job.objects.get(pk=job.pk)


def made():
    return sorted(Sample.objects.values_list("name", flat=True))


def test_each_step_takes_effect_once_in_the_name_of_its_person(job, analyst, qa):
    assert start(analyst) == job
    while step := take_step():
        run_step(step)
        run_step(step)
    assert made() == ["a", "b"]
    assert now(job).outcome == {"made": [one.number for one in Sample.objects.order_by("name")]}
    events = Event.objects.filter(subject="samples_sample")
    assert set(events.values_list("actor", "source")) == {(analyst.pk, "job")}
    assert len({job, start(analyst), start(qa)}) == 3


def test_its_page_and_api_tell_the_progress_and_that_no_worker_runs(job, analyst, client_of):
    client = client_of(analyst)

    def progress():
        return client.get(f"/api/v1/jobs/{job.pk}/").json()["computed"]["progress"]

    add_worker(silent_s=600)
    assert "No worker is running" in client.get(job.get_absolute_url()).text
    add_worker(silent_s=1)
    assert progress()["message"] == "It waits for its turn."
    run_step(take_step())
    assert progress() == {"steps_over": 1, "steps": 3, "workers": 1, "message": "1 of 2 done."}
    work_off()
    assert progress() is None
    assert 'href="/samples/">Open the outcome' in client.get(job.get_absolute_url()).text
    assert "Making samples" in client.get("/jobs/?status=done").text


@pytest.mark.parametrize(
    ("fault", "shown"),
    [
        (InputError("It is <b>empty</b>."), "First: It is &lt;b&gt;empty&lt;/b&gt;."),
        (KeyError("internals"), "First: A fault on the server stopped it."),
    ],
)
def test_a_failure_is_readable_and_can_be_tried_again(job, faults, qa, client_of, fault, shown):
    faults["a"] = fault
    work_off()
    page = client_of(qa).get(job.get_absolute_url()).text
    assert shown in page and "internals" not in page
    assert (now(job).status, made()) == ("failed", ["b"])
    faults.clear()
    url = f"/api/v1/jobs/{job.pk}/retry/"
    assert client_of(qa).post(url).status_code == 409
    assert client_of(job.created_by).post(url).json()["status"] == "unfinished"
    work_off()
    assert (now(job).status, made()) == ("done", ["a", "b"])


def test_an_outage_is_tried_again_but_not_for_ever(job, faults):
    faults["a"] = OSError(errno.EIO, "The share is away")
    for _ in range(MAX_ATTEMPTS):
        assert now(job).is_unfinished
        requeue_lost_steps()
        work_off()
    assert now(job).error == "First: The share is away. Tell an administrator."


def test_steps_that_are_on_no_queue_as_after_a_restore_are_queued_once(job):
    take_step()
    requeue_lost_steps()
    requeue_lost_steps()
    assert (work_off(), now(job).status) == (3, "done")


def test_a_cancelled_job_goes_no_further_until_it_is_tried_again(job, qa, administrator):
    run_step(take_step())
    with pytest.raises(Refusal, match="Only Analyst or an administrator"):
        services.cancel(qa, job)
    services.cancel(administrator, job)
    requeue_lost_steps()
    work_off()
    assert (now(job).status, made()) == ("cancelled", ["a"])
    services.retry(job.created_by, job)
    work_off()
    assert (now(job).status, made()) == ("done", ["a", "b"])


def test_nothing_is_done_for_a_person_who_has_lost_the_right(job, analyst):
    analyst.is_active = False
    analyst.save()
    work_off()
    assert "may not make or change records" in now(job).error
    assert made() == []
