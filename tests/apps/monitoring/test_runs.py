import csv
import io
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from apps.audit.verification import verify
from apps.core.errors import Refusal
from apps.core.services import change_record, create_record
from apps.demo import assay, bench, odnp
from apps.demo.spectrometer import upload_of
from apps.measurements.replay import replay_all
from apps.measurements.services import measure_uploads
from apps.methods.models import Method, MethodSignal
from apps.monitoring.models import Exclusion, Limit, Run, Scan
from apps.monitoring.replay import replay_run
from apps.monitoring.runs import scans, services
from apps.monitoring.runs.course import Course
from apps.reports.models import Report
from apps.reports.services import pdf_of
from apps.reviews import workflow
from apps.spectra.services import register_dataset
from qlims.analysis.acquisition import Series
from qlims.analysis.simulation.odnp import CHLOROFORM_13C, WATER, scan
from qlims.errors import InputError
from tests.apps.monitoring.builders import uploads
from tests.tools import run_tool


def test_scans_give_the_composition_in_the_order_of_their_times(analyst, run, client_of):
    client, sent = client_of(analyst), uploads(0.3, 0.4, 0.6)
    assert "No scan yet" in client.get(run.get_absolute_url()).text
    services.upload_scans(analyst, run, [sent[2], sent[0], sent[1], sent[0]])
    found = client.get(reverse("api-run-scans", args=[run.pk])).json()
    assert [(one["scan"], one["minutes"]) for one in found["scans"]] == [(2, 0), (3, 1), (1, 2)]
    values = [one["results"]["Acetonitrile"]["value"] for one in found["scans"]]
    assert values == pytest.approx([0.3, 0.4, 0.6], abs=0.01)
    assert found["alarms"] == ["Acetonitrile"]
    assert (
        len(client.get(reverse("api-run-scans", args=[run.pk]), {"after": 2}).json()["scans"]) == 1
    )

    live = reverse("run-live", args=[run.pk])
    assert "Alarm: Acetonitrile" in client.get(live).text
    assert client.get(live, {"seen": 3}).status_code == 204
    services.upload_scans(analyst, run, uploads(0.35, first=3))
    page = client.get(live, {"seen": 3}).text
    assert ("Alarm" in page, "in 1 of 4 scans, first in scan 1" in page) == (False, True)

    table = client.get(reverse("run-export", args=[run.pk])).getvalue().decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(table)))
    assert [float(row["Acetonitrile (mol/mol)"]) for row in rows[:3]] == values
    assert rows[0]["Simulated"] == "Yes"


def test_the_page_asks_no_more_of_the_database_for_more_scans(analyst, run, client_of):
    client, counts = client_of(analyst), []
    [first] = scans.add_scans(analyst, run, uploads(0.3)[0])
    for positions in (range(2, 4), range(4, 2000)):
        Scan.objects.bulk_create(first.copy(position=at, identity=str(at)) for at in positions)
        client.get(run.get_absolute_url())
        with CaptureQueriesContext(connection) as queries:
            assert len(client.get(run.get_absolute_url()).content) < 400_000
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_an_empty_cell_is_a_gap_and_foreign_data_are_refused(analyst, run):
    one = scan(WATER.lines, [0.5, 0.5], 1)
    noise = np.random.default_rng(0).normal(size=2048).view(complex)
    [gap] = scans.add_scans(analyst, run, upload_of(replace(one, fid=noise), "empty"))
    assert (gap.results, gap.flags) == ({}, "no-value:fail")
    with pytest.raises(InputError, match="is a 13C spectrum"):
        scans.add_scans(analyst, run, odnp.upload(CHLOROFORM_13C, 0.5, 1))
    odnp.setup(analyst, CHLOROFORM_13C, timezone.now() - timedelta(minutes=1))
    with pytest.raises(Refusal, match="the flow set-up in use"):
        scans.add_scans(analyst, run, upload_of(one, "elsewhere"))


def test_a_run_is_signed_reported_verified_and_revised_as_a_whole(staff, run, tmp_path):
    analyst = staff.analyst
    services.upload_scans(analyst, run, uploads(0.9, 0.3, 0.4))
    with pytest.raises(Refusal, match="still running"):
        workflow.submit(analyst, run)
    run = change_record(analyst, run, "Start-up", exclusions=[Exclusion(first=1, reason="Rinsing")])
    run = staff.approve(services.finish(analyst, run))
    with pytest.raises(Refusal, match="is approved, and takes no more scans"):
        services.upload_scans(analyst, run, uploads(0.3, first=5))
    (tmp_path / "run.pdf").write_bytes(pdf_of(Report.objects.get(subject_number=run.number)))
    text = " ".join(run_tool("pdftotext", tmp_path / "run.pdf", "-").split())
    for words in ("Monitoring report", "Scan 1 is excluded: Rinsing", "No scan has Acetonitrile"):
        assert words in text
    assert [one.outcome for one in replay_all()] == ["identical"]
    findings = verify()
    assert (findings.faults, findings.counts["runs"]) == ([], 1)

    revised = workflow.revise(analyst, run, "Another limit")
    assert (revised.scan_digest, revised.scans.count()) == (run.scan_digest, 3)
    with pytest.raises(IntegrityError), transaction.atomic():
        run.scans.update(results={})
    last = run.scans.get(position=3)
    last.copy(position=4, identity="added", results={"Acetonitrile": [0.2, 0, 0, ""]}).save()
    assert [fault.subject for fault in verify().faults] == [run.number]
    assert replay_run(run).outcome == "different"


def test_after_an_edit_of_its_method_it_is_evaluated_again_in_turns(analyst, monkeypatch):
    recipe = odnp.method(analyst)
    recipe.kind = "internal-standard"
    run = Run(name="Thermal", method=change_record(analyst, recipe, "No enhancement"))
    run = services.finish(analyst, services.start_run(analyst, run, [], uploads(0.4, 0.4)))
    y = WATER.apparent(0.4)
    assert Course(run).tracks[0].values == pytest.approx([y, y], abs=0.01)
    signals = list(recipe.signals.all())
    signals[1].nuclei = 4
    change_record(analyst, recipe, "Wrong nuclei", signals=signals)
    monkeypatch.setattr(scans, "TURN_S", 0)
    run = services.evaluate_again(analyst, run)
    with pytest.raises(Refusal, match="Evaluate it again"):
        workflow.submit(analyst, run)
    run = workflow.submit(analyst, services.evaluate_again(analyst, run))
    assert Course(run).tracks[0].values == pytest.approx([y / (y + (1 - y) / 2)] * 2, abs=0.01)
    assert Scan.objects.count() == 4


def test_a_scan_gives_what_a_result_gives_from_the_same_spectrum(analyst):
    tube, method = bench.preparation(analyst), assay.method(analyst)
    spectrum = assay.spectrum_of(tube, 99.0, 1, points=16384)
    with pytest.raises(ValidationError, match="needs the weighings"):
        services.start_run(analyst, Run(name="Assay", method=method))
    run = services.start_run(
        analyst, Run(name="Assay", method=method, preparation=tube), [], [spectrum]
    )
    result = measure_uploads(analyst, tube, [spectrum], method).results.get()
    assert run.scans.get().results["L-Alanine"][:3] == pytest.approx(
        [result.value, result.u, result.U]
    )


def test_real_arrayed_data_are_a_run_with_a_rate(analyst, shared, client_of):
    names = ("Glucose 6-phosphate", "Fructose 6-phosphate")
    product, substrate = (bench.compound(analyst, name, "C6H13O9P") for name in names)
    signals = [
        MethodSignal(compound=substrate, from_ppm=3.9, to_ppm=4.45, nuclei=1),
        MethodSignal(compound=product, from_ppm=4.45, to_ppm=5.0, nuclei=1),
    ]
    method = Method(name="Isomerase", nucleus="31P", measurand="mole-fraction")
    create_record(analyst, method, signals=signals)
    folder, client = shared / "spectra/series/varian-31p.fid", client_of(analyst)
    sent = [io.BytesIO((folder / name).read_bytes()) for name in ("fid", "procpar")]
    sent[0].name, sent[1].name = "fid", "procpar"
    given = {"name": "Isomerase", "method": method.pk, "rate_of": substrate.pk, "uploads": sent}
    answer = client.post(reverse("api-run-list"), given).json()
    found = answer["computed"]
    assert found["count"] == 24
    assert found["rate"]["k_per_min"]["value"] == pytest.approx(0.113, abs=0.02)
    assert found["rate"]["plateau"]["value"] == pytest.approx(0.18, abs=0.05)
    assert "Rate constant k" in client.get(answer["url"]).text


def test_a_pseudo_2d_data_set_becomes_a_run(staff, calibration, client_of):
    each = [scan(WATER.lines, [y, 1 - y], at) for at, y in enumerate((0.3, 0.5, 0.7))]
    rows = replace(each[0], fid=np.array([one.fid for one in each]), series=Series("other"))
    dataset, client = register_dataset(staff.analyst, upload_of(rows, "rows")), client_of(staff.qa)
    assert "Evaluate as a run" in client.get(dataset.get_absolute_url()).text
    url, given = reverse("dataset-run", args=[dataset.pk]), {"method": calibration.method_id}
    staff.approve(calibration)
    assert "Give the interval" in client.post(url, given).text
    client.post(url, given | {"interval": "2 min"})
    course = Course(Run.objects.get())
    assert course.minutes.tolist() == [0, 2, 4]
    assert course.tracks[0].values[1] == pytest.approx(0.356863, abs=0.01)


def test_what_cannot_work_is_refused_at_the_start(analyst, calibration):
    method = calibration.method
    with pytest.raises(ValidationError, match="no approved calibration"):
        services.start_run(analyst, Run(name="Early", method=method))
    for limit, message in (
        (Limit(compound=bench.compound(analyst), upper=1), "does not measure Maleic acid"),
        (Limit(compound=method.analytes[0], lower=0.5, upper=0.4), "above the lower limit"),
    ):
        with pytest.raises((InputError, ValidationError), match=message):
            services.start_run(
                analyst, Run(name="Bad", method=method, calibration=calibration), [limit]
            )
