"""Replay from the raw files, and what a corrected certificate does to old results."""

import pytest
from django.core.files.storage import storages
from django.db import connection

from apps.core import files
from apps.core.services import change_record
from apps.demo import assay, bench
from apps.measurements.models import Result
from apps.measurements.replay import replay, replay_all
from apps.reviews import workflow
from qlims.analysis.signals import integration
from tests.apps.measurements.test_results import QUICK


@pytest.fixture
def approved(analyst, staff):
    sample = bench.sample(analyst, "Batch", assay.alanine(analyst), lower_limit="99.0 %")
    return staff.approve(assay.measurement(analyst, sample, spectra=2, **QUICK))


def raise_stored_value():
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        cursor.execute("UPDATE measurements_result SET value = value + 0.05")


def test_an_untouched_result_replays_identically(approved, auditor, client_of):
    assert [found.outcome for found in replay_all()] == ["identical"]
    assert "Identical" in client_of(auditor).get(f"/records/{approved.number}/replay/").text


def test_a_difference_without_cause_is_told_from_a_changed_algorithm(approved, monkeypatch):
    raise_stored_value()
    stored = Result.objects.get()
    assert replay(approved).outcome == "different"

    monkeypatch.setattr(integration, "ALGORITHM_VERSION", integration.ALGORITHM_VERSION + 1)
    found = replay(approved)
    assert found.outcome == "algorithm-changed"
    assert found.shift_in_U == pytest.approx(0.05 / stored.U)
    assert Result.objects.get().value == stored.value


def test_replay_reads_the_raw_file_again(approved, request):
    digest = approved.evaluations[0].dataset.manifest["fid"]
    original = files.load(digest)

    def write(content):
        with storages["default"].open(files.location(digest), "wb") as file:
            file.write(content)

    request.addfinalizer(lambda: write(original))
    write(original[:-1] + bytes([original[-1] ^ 1]))
    found = replay(approved)
    assert found.outcome == "different"
    assert "fid has been altered" in found.message


def test_a_corrected_certificate_shows_each_new_value_and_verdict(approved, analyst, client_of):
    revision = workflow.revise(
        analyst, approved.evaluations[0].preparation.lot, "Supplier's erratum"
    )
    revision.purity = "99.14 %"
    change_record(analyst, revision, "From the new certificate")

    client = client_of(analyst)
    [effect] = client.get(f"/api/v1/lots/{revision.pk}/effect/").json()["results"]
    assert effect["new_value"] == pytest.approx(effect["value"] * 99.14 / 99.94)
    assert (effect["verdict"], effect["new_verdict"]) == ("conforms", "outside")
    assert "Verdict changes" in client.get(f"/records/{revision.number}/effect/").text
    assert Result.objects.get().verdict == "conforms"
