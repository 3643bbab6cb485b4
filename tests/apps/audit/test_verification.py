"""What the database's superuser does behind the application's back, the verifier names."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from apps.audit import chain, tasks
from apps.audit.checkpoints import make_checkpoint, read_checkpoint
from apps.audit.models import ChainLink, Event, Pending, Verification
from apps.audit.trail import note
from apps.audit.verification import verify
from apps.core import files
from apps.core.lineage import sources
from apps.core.services import change_record
from apps.demo import assay
from apps.demo.signing import pass_review
from apps.reviews import workflow
from apps.spectra.models import Dataset
from qlims.cli.main import main
from qlims.errors import InputError
from tests.laboratory import PASSWORD
from tests.site.queue import work_off


def unseen(sql, *parameters):
    """Run a statement with every trigger off."""
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        cursor.execute(sql, parameters)
        cursor.execute("SET LOCAL session_replication_role = origin")


def faults(*checkpoints):
    return [f"{f.check}: {f.subject}: {f.message}" for f in verify(None, checkpoints).faults]


def named(found, *words):
    return any(all(word in fault for word in words) for fault in found)


def qlims(*arguments):
    return CliRunner().invoke(main, ["audit", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def result(analyst, qa):
    return pass_review(analyst, qa, PASSWORD, assay.measurement(analyst))


@pytest.fixture
def linked(valine):
    """The event that made the compound, which has others on both sides of it in the chain."""
    chain.link_pending()
    return Event.objects.get(record=valine.number, subject="compounds_compound")


def test_an_honest_history_has_no_fault(result, analyst, qa):
    early = make_checkpoint(qa)
    pass_review(analyst, qa, PASSWORD, workflow.revise(analyst, result.method, "Better"))
    events = Event.objects.count()
    found = verify(None, [early])
    assert found.faults == []
    assert (found.counts["events"], found.counts["signatures"]) == (events, 4)
    assert found.counts["files"] >= 5


def test_a_changed_result(result):
    unseen("UPDATE measurements_result SET value = 100.25")
    found = faults()
    assert named(found, "records", result.number, "Value was changed", "to 100.25")
    assert named(found, "signatures", result.number, "not what was signed")
    assert len(found) == 2


def test_an_altered_and_a_missing_raw_file(result):
    dataset = next(source for source in sources(result) if isinstance(source, Dataset))
    name, digest = next(iter(dataset.files().items()))
    path = Path(settings.HOME.files, files.location(digest))
    content = path.read_bytes()
    try:
        path.write_bytes(content + b"\0")
        assert faults() == [f"files: {dataset.number}: Its stored file {name} has been altered."]
        path.unlink()
        assert faults() == [f"files: {dataset.number}: Its stored file {name} is missing."]
    finally:
        path.write_bytes(content)


def test_a_moved_signature(analyst, qa):
    signed = pass_review(analyst, qa, PASSWORD, assay.method(analyst))
    other = assay.method(analyst, "Other")
    move = "UPDATE reviews_decision SET record = %s WHERE meaning = 'approved'"
    unseen(move, other.number)
    unseen("UPDATE methods_method SET state = 'approved'")
    found = faults()
    assert named(found, "signatures", other.number, "approved by QA", "not what was signed")
    assert named(found, "signatures", signed.number, "by the steps of its review it is submitted")


def test_an_approval_by_sql_shows_although_the_trail_has_it(analyst):
    method = assay.method(analyst)
    type(method).objects.update(state="approved")
    [fault] = faults()
    assert named([fault], method.number, "Its state is approved")


def test_a_deleted_event(linked):
    unseen("DELETE FROM audit_event WHERE id = %s", linked.pk)
    found = faults()
    assert named(found, f"Event {linked.pk}", "deleted from the trail")
    assert named(found, linked.record, "added behind")


def test_an_event_deleted_with_its_link(linked):
    position = ChainLink.objects.get(event_id=linked.pk).position
    unseen("DELETE FROM audit_event WHERE id = %s", linked.pk)
    unseen("DELETE FROM audit_chainlink WHERE position = %s", position)
    assert named(faults(), f"Link {position}: Missing")


def test_an_event_deleted_before_it_was_linked(analyst):
    note(analyst, "Signed in")
    key = Event.objects.latest("id").pk
    unseen("DELETE FROM audit_event WHERE id = %s", key)
    assert faults() == [f"chain: Event {key}: It was deleted from the trail."]


@pytest.mark.parametrize(
    "change",
    [
        "reason = 'Because'",
        "at = at - interval '1 microsecond'",
        "actor_id = NULL",
        "actor_name = 'QA'",
        "after = 'not JSON'",
    ],
)
def test_an_altered_event(linked, change):
    unseen(f"UPDATE audit_event SET {change} WHERE id = %s", linked.pk)
    [fault] = (fault for fault in faults() if fault.startswith("chain"))
    assert named([fault], f"Event {linked.pk} ({linked.record})", "altered")


def test_an_event_slipped_in(analyst):
    chain.link_pending()
    note(analyst, "Signed in")
    Pending.objects.all().delete()
    assert named(faults(), "It has no link")


def test_only_a_checkpoint_shows_a_chain_cut_short(valine, qa):
    kept = make_checkpoint(qa)
    last = ChainLink.objects.get(position=kept.position)
    unseen("DELETE FROM audit_event WHERE id = %s", last.event_id)
    unseen("DELETE FROM audit_chainlink WHERE position = %s", last.position)
    assert named(faults(kept), "checkpoint", f"it now ends at link {kept.position - 1}")
    assert faults() == []
    assert named(faults(kept), "checkpoint", "cut short or rewritten")


def test_a_checkpoint_shows_a_chain_that_was_hashed_anew(linked, qa):
    kept = make_checkpoint(qa)
    unseen("UPDATE audit_event SET actor_name = 'QA' WHERE id = %s", linked.pk)
    unseen("DELETE FROM audit_chainlink")
    unseen("INSERT INTO audit_pending SELECT id FROM audit_event")
    [fault] = faults(kept)
    assert "rewritten" in fault


def test_an_edited_checkpoint(valine, qa):
    stated = make_checkpoint(qa).as_dict() | {"position": 1, "hash": ChainLink.objects.first().hash}
    assert named(faults(read_checkpoint(json.dumps(stated).encode(), "x")), "not what was signed")


@pytest.mark.parametrize(
    "content",
    [b"", b"\xff", b"[]", b"[" * 90_000, b'{"kind": "qlims-checkpoint", "format": 1}'],
    ids=range(5),
)
def test_what_is_no_checkpoint_is_refused(content):
    with pytest.raises(InputError, match=r"kept\.json: this is not a checkpoint"):
        read_checkpoint(content, "kept.json")


def test_rows_added_and_deleted(valine):
    unseen("UPDATE compounds_compoundsignal SET id = id + 100000")
    found = faults()
    assert named(found, valine.number, "added behind")
    assert named(found, valine.number, "deleted behind")


def test_a_later_honest_change_does_not_hide_one(valine, analyst):
    unseen("UPDATE compounds_compound SET cas = '72-18-4', notes = 'Unseen'")
    valine.refresh_from_db()
    valine.notes = "Seen"
    change_record(analyst, valine, "A note")
    found = faults()
    assert named(found, "CAS number was changed")
    assert named(found, "Notes was changed", "before event")


def test_a_column_of_a_later_release_is_no_fault_until_it_is_altered(valine, analyst):
    assay.alanine(analyst)
    unseen("SET CONSTRAINTS ALL IMMEDIATE")
    unseen("ALTER TABLE compounds_compound ADD grade text DEFAULT 'pure'")
    assert faults() == []
    unseen("UPDATE compounds_compound SET grade = 'crude' WHERE id = %s", valine.pk)
    assert named(faults(), "Grade was changed")


def test_disabled_and_dropped_triggers(db):
    unseen("ALTER TABLE compounds_compound DISABLE TRIGGER qlims_trail")
    unseen("DROP TRIGGER qlims_append_only ON audit_event")
    found = faults()
    assert named(found, "compounds_compound", "qlims_trail")
    assert named(found, "audit_event", "qlims_append_only")
    assert len(found) == 2


def test_the_commands(linked, tmp_path):
    kept = tmp_path / "kept.json"
    assert qlims("checkpoint", kept).exit_code == 0
    assert "File exists" in qlims("checkpoint", kept).stderr
    events = Event.objects.count()
    good = qlims("verify", "--checkpoint", kept, "--json")
    assert good.exit_code == 0
    assert json.loads(good.stdout).items() >= {"valid": True, "events": events}.items()
    assert qlims("verify", "--checkpoint", tmp_path / "none").exit_code == 2
    unseen("UPDATE compounds_compound SET name = 'Another' WHERE name = 'Valine'")
    bad = qlims("verify")
    assert bad.exit_code == 1
    assert linked.record in bad.stdout


def test_a_mistyped_home_is_not_an_empty_laboratory(tmp_path, monkeypatch):
    monkeypatch.setenv("QLIMS_HOME", str(tmp_path / "mistyped"))
    assert "no laboratory here" in qlims("verify").stderr
    assert not (tmp_path / "mistyped").exists()


def test_replay_fails_only_for_a_difference_without_a_cause(result):
    def replay():
        done = qlims("replay", "--json")
        told = json.loads(done.stdout)
        return done.exit_code, told["results"], told["differing"], told["algorithm_changed"]

    assert replay() == (0, 1, 0, 0)
    unseen("UPDATE measurements_result SET value = value + 1")
    assert replay() == (1, 1, 1, 0)
    unseen("UPDATE measurements_measurement SET algorithm = 'earlier'")
    assert replay() == (0, 1, 0, 1)


def test_the_button_and_the_api(linked, auditor, client_of):
    client = client_of(auditor)

    def press(content):
        upload = {"checkpoint": SimpleUploadedFile("kept.json", content)}
        return client.post("/audit/verifications/", upload, follow=True)

    kept = client.post("/audit/checkpoint/").content
    assert "The chain is whole" in press(kept).text
    assert "kept.json: this is not a checkpoint" in press(b"{}").text
    unseen("UPDATE compounds_compound SET name = 'Another' WHERE name = 'Valine'")
    assert "Name was changed" in press(kept).text
    told = client.post("/api/v1/audit/verifications/", {}, "application/json").json()
    assert (told["valid"], told["faults"][0]["subject"]) == (False, linked.record)
    assert Event.objects.filter(subject="Audit verified", actor=auditor).count() == 3


def test_a_long_trail_is_verified_by_a_job(linked, auditor, client_of, monkeypatch):
    monkeypatch.setattr(tasks, "AT_ONCE_EVENTS", 1)
    client = client_of(auditor)
    for _ in range(2):
        assert "waits for a worker" in client.post("/audit/verifications/", follow=True).text
    assert work_off() == 1
    url = f"/api/v1/audit/verifications/{Verification.objects.get().pk}/"
    assert client.get(url).json()["valid"] is True
    assert Event.objects.latest("id").source == "job"


def test_a_verification_that_breaks_off_proves_nothing(auditor, client_of, monkeypatch):
    def break_off(*arguments):
        raise OSError("The file store is away.")

    monkeypatch.setattr("apps.audit.verification.verifiers", [break_off])
    assert faults() == ["break off: The check itself: It broke off: The file store is away."]
    monkeypatch.setattr(tasks, "verify", break_off)
    page = client_of(auditor).post("/audit/verifications/", follow=True)
    assert "proves nothing: The file store is away." in page.text
