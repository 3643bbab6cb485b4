"""Batches, Monte Carlo and replay as jobs, against the same work done at once."""

import pytest
from django.core.files.storage import storages

from apps.audit.models import Event
from apps.core import files
from apps.core.jobs.models import Job
from apps.demo import assay, bench
from apps.measurements import tasks
from apps.measurements.models import Measurement
from apps.measurements.replay import Replay
from apps.spectra.models import Dataset
from tests.apps.measurements.test_results import QUICK
from tests.site.queue import take_step, work_off
from tests.site.uploads import reference_of


@pytest.fixture(autouse=True)
def two_are_many(monkeypatch):
    monkeypatch.setattr(tasks, "SPECTRA_AT_ONCE", 1)
    monkeypatch.setattr(tasks, "EQUATIONS_AT_ONCE", 1)


def send(client, preparation, uploads, method, **fields):
    body = {"uploads": reference_of(uploads), "method": method.pk, **fields}
    url = f"/api/v1/preparations/{preparation.pk}/upload/"
    return client.post(url, body, "application/json").json()


def test_a_batch_is_stored_at_once_and_evaluated_by_a_job(analyst, client_of):
    client, tube = client_of(analyst), bench.preparation(analyst)
    method = assay.method(analyst, measurand="yield")
    first, *others = (assay.spectrum_of(tube, 97.3, seed, **QUICK) for seed in range(3))
    alone = send(client, tube, [first], method, theoretical_amount="1 mmol")
    assert alone["number"].startswith("M-") and not Job.objects.exists()

    job = send(client, tube, others, method, theoretical_amount="0.2000 mmol")
    assert (job["status"], tube.datasets.count(), tube.evaluations.count()) == ("unfinished", 3, 1)
    assert "Evaluation under way" in client.get(tube.get_absolute_url()).text
    assert work_off() == 3
    done = client.get(f"/api/v1/jobs/{job['id']}/").json()
    assert (done["outcome"]["result"], done["leads_to"]) == (alone["id"], alone["url"])
    result = Measurement.objects.get().results.get()
    assert len(result.singles) == 3
    assert result.value == pytest.approx(10 * 97.3 / 89.094 / 0.2, rel=3e-3)


def test_one_wrong_spectrum_is_named_and_leaves_the_result_alone(analyst, client_of):
    client, tube = client_of(analyst), bench.preparation(analyst)
    good = assay.spectrum_of(tube, 99, 1, **QUICK)
    wrong = assay.spectrum_of(tube, 99, 2, **QUICK, nucleus="19F")
    job = send(client, tube, [good, wrong], assay.method(analyst))
    work_off()
    page = client.get(job["url"]).text
    assert "alanine-2 is a 19F spectrum" in page and "The data sets are stored" in page
    assert (Dataset.objects.count(), Measurement.objects.count()) == (2, 0)
    assert "Evaluation failed" in client.get(tube.get_absolute_url()).text


def test_one_plane_is_long_enough():
    assert tasks.takes_long([Dataset(shape=[64, 1024])])
    assert not tasks.takes_long([Dataset(shape=[65536])])


def test_a_large_result_is_rechecked_by_jobs(analyst, auditor, client_of):
    client, measurement = client_of(auditor), assay.measurement(analyst, spectra=2, **QUICK)
    for name, verdict in (("monte-carlo", "First order"), ("replay", "Identical")):
        page, api = (
            f"/records/{measurement.number}/{name}/",
            f"/api/v1/results/{measurement.pk}/{name}/",
        )
        assert "runs in the background" in client.get(page).text
        shown, told = client.post(page), client.post(api)
        assert (told.status_code, told.json()["url"]) == (202, shown.url)
        work_off()
        assert verdict in client.get(shown.url).text
        assert Job.objects.get(task=name).outcome == client.get(api).json()


def test_replaying_everything_names_what_differs(analyst, auditor, client_of, monkeypatch):
    def replay_runs():
        yield Replay("RUN-0001", "identical", "")

    monkeypatch.setattr(tasks, "replayers", [*tasks.replayers[:1], replay_runs])
    monkeypatch.setattr(tasks, "REPLAYS_PER_STEP", 1)
    sound, damaged = (assay.measurement(analyst, **QUICK) for _ in range(2))
    client = client_of(auditor)
    url = client.post("/replay/").url
    urgent = tasks.MonteCarlo.start(analyst, sound)
    assert take_step() == urgent.steps.get().pk

    fid = files.location(damaged.evaluations[0].dataset.manifest["fid"])
    storages["default"].delete(fid)
    assert work_off() == 4
    page = client.get(url).text
    assert "Results replayed: 3. Identical: 2. Different with no known cause: 1." in page
    assert damaged.number in page and sound.number not in page
    noted = Event.objects.get(subject="Results replayed")
    assert (noted.actor, noted.source, noted.new["differing"]) == (auditor, "job", 1)
    assert url in client.get("/replay/").text
