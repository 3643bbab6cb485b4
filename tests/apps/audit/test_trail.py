"""What the database writes on the trail, and that it keeps it."""

import hashlib
import json
import threading

import pytest
from django.db import IntegrityError, connection, transaction

from apps.audit import chain, history
from apps.audit.models import ChainLink, Event, Pending
from apps.audit.trail import note
from apps.audit.triggers import install_trail
from apps.compounds.models import Compound, CompoundSignal
from apps.core.context import coming_from, writing
from apps.core.services import change_record, create_record


def last_event():
    return Event.objects.latest("id")


def test_a_change_keeps_who_when_old_new_and_why(analyst, qa, valine):
    valine.formula = "C5H12NO2"
    change_record(qa, valine, "Protonated")
    event = last_event()
    assert (event.actor, event.actor_name, event.reason) == (qa, "QA", "Protonated")
    assert event.record == valine.number
    assert event.old == {"formula": "C5H11NO2", "version": 1}
    assert event.new == {"formula": "C5H12NO2", "version": 2}
    assert event.at >= valine.created_at


def test_each_way_in_is_named(analyst, client_of, valine):
    client, change = client_of(analyst), {"reason": "Why", "notes": "By API", "version": 1}
    client.patch(f"/api/v1/compounds/{valine.pk}/", change, content_type="application/json")
    page = {"name": "Valine", "formula": "C5H11NO2", "reason": "Why", "version": 2}
    rows = {"signals-TOTAL_FORMS": "0", "signals-INITIAL_FORMS": "0"}
    client.post(f"/compounds/{valine.pk}/edit/", page | rows)
    with coming_from("job"), writing(None):
        Compound.objects.filter(pk=valine.pk).update(notes="By a job")
    with connection.cursor() as cursor:
        cursor.execute("UPDATE compounds_compound SET notes = 'By SQL'")
    events = Event.objects.filter(record=valine.number, subject="compounds_compound")
    assert [(event.source, event.actor_name) for event in events.order_by("id")] == [
        ("command", "Analyst"),
        ("api", "Analyst"),
        ("page", "Analyst"),
        ("job", "System"),
        ("database", f"Database role {connection.settings_dict['USER']}"),
    ]


def test_parts_are_filed_under_their_record(analyst, valine):
    change_record(analyst, valine, "None is known", signals=[])
    event = last_event()
    assert (event.action, event.record, event.old["shift_ppm"]) == ("delete", valine.number, 3.6)


@pytest.mark.parametrize("key", [7007, 1234567])
def test_the_database_numbers_records_as_python_does(analyst, key):
    compound = create_record(analyst, Compound(pk=key, name="Valine", formula="C5H11NO2"))
    assert last_event().record == compound.number


def test_an_update_that_changes_nothing_is_skipped(valine):
    before = last_event()
    valine.save()
    assert last_event() == before


def test_secrets_are_masked(analyst):
    analyst.password = "another hash"
    analyst.save()
    assert last_event().old == last_event().new == {"password": "(hidden)"}
    assert not Event.objects.filter(after__contains="$").exists()


def test_a_row_reads_the_same_whatever_the_session_is_set_to(analyst):
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL timezone = 'Asia/Tokyo'; SET LOCAL extra_float_digits = -10")
    signal = CompoundSignal(shift_ppm=0.1 + 0.2, nuclei=1)
    record = create_record(analyst, Compound(name="Valine", formula="C5H11NO2"), signals=[signal])
    made, part = Event.objects.filter(record=record.number).order_by("id")
    assert made.new["created_at"].endswith("+00:00")
    assert part.new["shift_ppm"] == 0.1 + 0.2


def test_a_note_takes_any_text_and_may_name_a_record(analyst, valine):
    note(analyst, "Exported", record=valine, what="a\0b")
    event = last_event()
    assert (event.subject, event.record, event.new) == ("Exported", valine.number, {"what": "a\0b"})


@pytest.mark.parametrize("table", ["audit_event", "audit_chainlink"])
@pytest.mark.parametrize("statement", ["DELETE FROM {}", "TRUNCATE {}", "UPDATE {} SET {}"])
def test_the_database_refuses_to_alter_the_trail(valine, table, statement):
    chain.link_pending()
    change = "reason = 'x'" if table == "audit_event" else "hash = 'x'"
    with pytest.raises(IntegrityError, match="not allowed"), connection.cursor() as cursor:
        cursor.execute(statement.format(table, change))


def test_rows_older_than_their_trigger_are_logged_once(analyst):
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        compound = Compound.objects.create(name="Valine", formula="C5H11NO2")
        cursor.execute("DELETE FROM audit_event WHERE subject = 'compounds_compound'")
        cursor.execute("SET LOCAL session_replication_role = origin")
    install_trail()
    install_trail()
    assert Event.objects.get(record=compound.number).source == "migration"


def test_a_link_is_the_documented_hash(valine):
    assert chain.link_pending() >= 2
    assert chain.link_pending() == 0
    link, before = ChainLink.objects.order_by("-position")[:2]
    e = last_event()
    microseconds = int(e.at.replace(microsecond=0).timestamp()) * 10**6 + e.at.microsecond
    hashed = [1, before.hash, link.position, e.pk, microseconds, e.transaction, e.actor_id]
    hashed += [e.actor_name, e.source, e.reason, e.action, e.subject, e.row_key, e.record]
    text = json.dumps([*hashed, e.before, e.after], separators=(",", ":"))
    assert link.hash == hashlib.sha256(text.encode()).hexdigest()


@pytest.mark.django_db(transaction=True)
def test_an_open_transaction_holds_up_neither_writers_nor_the_sealer(analyst):
    linked = []

    def write_and_link():
        note(analyst, "Quick")
        linked.append(chain.link_pending())
        connection.close()

    with transaction.atomic():
        note(analyst, "Slow")
        other = threading.Thread(target=write_and_link)
        other.start()
        other.join(20)
        assert linked
    assert chain.link_pending() == 1
    last = ChainLink.objects.latest("position")
    assert Event.objects.get(pk=last.event_id).subject == "Slow"
    assert not Pending.objects.exists()


def test_living_fields_and_guide_values_make_nobody_an_author(analyst, qa, valine):
    valine.notes = "Hygroscopic"
    change_record(qa, valine, "A note", signals=[])
    assert history.authors([valine]) == {analyst.pk: valine.number}
    assert history.edits([valine]) == []
    valine.cas = "72-18-4"
    change_record(qa, valine, "From the label")
    assert set(history.authors([valine])) == {analyst.pk, qa.pk}
    [edit] = history.edits([valine])
    assert [(d.label, d.old, d.new) for d in edit.differences] == [("CAS number", "", "72-18-4")]
