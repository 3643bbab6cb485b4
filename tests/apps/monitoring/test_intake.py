from dataclasses import replace

import numpy as np
import pytest
from django.urls import reverse

from apps.core.errors import Refusal
from apps.demo import bench, odnp
from apps.measurements.models import Measurement
from apps.monitoring.intake import matching
from apps.monitoring.intake.local import USERNAME, Local
from apps.monitoring.intake.services import receive
from apps.monitoring.models import Arrival, Run
from apps.monitoring.runs import services
from qlims.analysis.acquisition import Series
from qlims.analysis.simulation.odnp import CHLOROFORM_13C, WATER
from qlims.analysis.simulation.writers import write_bruker
from qlims.watching.delivery import Delivery
from tests.watching.spectrometer import recording, write_scan


def delivery(folder, path):
    files = (file for file in folder.rglob("*") if file.is_file())
    return Delivery(
        path, {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}
    )


def statuses(outcomes):
    return [outcome.status for outcome in outcomes]


def test_names_and_numbers_decide_and_doubt_is_refused(analyst, run):
    def tube(name):
        return bench.preparation(analyst, bench.sample(analyst, name), lot=None)

    def found(path, title="", nucleus="1H"):
        return matching.destination([path, title], nucleus)

    short, long, check = tube("Batch 2"), tube("Batch 27"), tube("Feed switch check")
    tube("1")
    carbon = odnp.method(analyst, CHLOROFORM_13C)
    carbon.kind = "internal-standard"
    twin = services.start_run(analyst, Run(name="Carbon", match="feed switch", method=carbon))
    assert found("nmr/2026_FEED-SWITCH/7") == run
    assert found("nmr/2026_FEED-SWITCH/7", nucleus="13C") == twin
    assert found("nmr/7", f"{run.number.lower()}, Batch 2") == run
    assert found("nmr/batch_2/1") == short
    assert found("nmr/1", "batch 27, again") == long
    assert found("nmr/feed switch check/1") == check
    assert found(f"nmr/{long.sample.number}_1H") == long
    assert found(f"nmr/feed switch/{short.number}") == short
    bench.preparation(analyst, short.sample, lot=None)
    for path, reason in (
        ("nmr/batch 271/1", "Neither its path nor its title"),
        (f"nmr/31{long.number}", "Neither its path nor its title"),
        ("nmr/batch 27/batch 2", "It fits"),
        ("nmr/batch 2", "several preparations"),
        ("nmr/RUN-999999", "no such record"),
        (f"nmr/{short.number}/{long.number}", "can belong to only one"),
    ):
        with pytest.raises(Refusal, match=reason):
            found(path)


def test_a_repeat_a_copy_and_later_processing_double_nothing(analyst, qa, run, tmp_path):
    folder = write_bruker(recording(1, title="Feed switch"), tmp_path / "1")
    assert statuses(receive(analyst, delivery(folder, "nmr/1"))) == ["run"]
    (folder / "audita.txt").write_text("Processed since")
    [again] = receive(qa, delivery(folder, "nmr/copy/1"))
    assert (again.status, again.record, run.scans.count()) == ("known", run.number, 1)


def test_a_samples_spectra_are_evaluated_by_the_method_that_fits(staff, calibration, tmp_path):
    staff.approve(calibration)
    fed = odnp.mixture(staff.analyst, WATER.lines, (0.4, 0.6), "Blend 7")
    local = Local(spectrometer="benchtop 43")
    for seed in (1, 2):
        folder = write_scan(tmp_path / str(seed), seed, title="blend 7")
        assert statuses(local(delivery(folder, f"nmr/{seed}"))) == ["result"]
    result = Measurement.objects.get(sample=fed.sample, created_by__username=USERNAME)
    assert len(result.evaluations) == 2
    assert result.results.first().value == pytest.approx(0.4, abs=0.01)


def test_the_inbox_keeps_what_has_no_place_until_a_person_gives_it_one(
    analyst, run, client_of, tmp_path
):
    client = client_of(analyst)
    for seed, title in enumerate(("<b>Unknown</b>", "Second run", "Blank")):
        folder = write_scan(tmp_path / str(seed), seed, title=title)
        assert statuses(receive(analyst, delivery(folder, f"nmr/{seed}"))) == ["inbox"]
    first, second, third = Arrival.objects.order_by("pk")
    assert "names a running run" in client.get(reverse("arrival-list")).text
    assert "&lt;b&gt;Unknown" in client.get(first.get_absolute_url()).text
    assign = reverse("arrival-assign", args=[first.pk])
    assert "Choose either" in client.post(assign).text
    assert client.post(assign, {"run": run.pk}).url == run.get_absolute_url()
    assert "no longer waiting" in client.post(assign, {"run": run.pk}).text

    later = Run(name="Second run", method=run.method, calibration=run.calibration)
    services.start_run(analyst, later)
    assert client.post(reverse("api-arrival-match")).json() == {"placed": 1}
    client.post(reverse("arrival-dismiss", args=[third.pk]), {"reason": "A test of the shim"})
    found = list(Arrival.objects.order_by("pk").values_list("status", "placed_in"))
    assert found == [("assigned", run.number), ("assigned", later.number), ("dismissed", "")]
    assert (run.scans.count(), later.scans.get().manifest) == (1, second.manifest)


def test_damaged_and_unfinished_data_wait_until_they_are_whole(analyst, calibration, tmp_path):
    run = Run(name="Array", method=calibration.method, calibration=calibration, interval="30 s")
    services.start_run(analyst, run)
    fids = np.array([recording(seed).fid for seed in range(4)])
    folder = write_bruker(replace(recording(0), fid=fids, series=Series("other")), tmp_path / "1")
    whole = (folder / "ser").read_bytes()
    for content, reason in ((b"cut", "cannot be read"), (whole[: len(whole) // 2], "2 of 4 rows")):
        (folder / "ser").write_bytes(content)
        [outcome] = receive(analyst, delivery(folder, "array/1"))
        assert (outcome.status, reason in outcome.message) == ("inbox", True)
        assert statuses(receive(analyst, delivery(folder, "array/1"))) == ["known"]
    assert run.scans.count() == 0
    (folder / "ser").write_bytes(whole)
    assert statuses(receive(analyst, delivery(folder, "array/1"))) == ["run"]
    assert list(Arrival.objects.values_list("status", flat=True)) == ["replaced"] * 2
    times = list(run.scans.order_by("position").values_list("at", flat=True))
    assert [(at - times[0]).seconds for at in times] == [0, 30, 60, 90]


@pytest.mark.parametrize(
    ("query", "body", "status", "words"),
    [
        ("", {"path": "nmr/1", "problem": "A file cannot be read."}, 200, "inbox"),
        ("", {"path": "nmr/1"}, 400, "Send the data set's files"),
        ("", {"path": "nmr/1", "names": "fid"}, 400, "a name of its own"),
        ("", {"problem": "No path"}, 400, "required"),
        ("?spectrometer=Other", {"path": "nmr/1"}, 409, "No spectrometer has"),
    ],
)
def test_the_api_says_what_is_wrong(analyst, client_of, query, body, status, words):
    response = client_of(analyst).post(reverse("api-watch") + query, body)
    assert (response.status_code, words in response.text) == (status, True)
