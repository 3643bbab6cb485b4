"""The order of steps, who may take them, and what a signature covers."""

import json
import threading
import time
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.conf import settings
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import IntegrityError, connection, transaction
from django.utils import timezone

from apps.accounts.credentials import Confirmation
from apps.core.content import content_of
from apps.core.errors import Refusal
from apps.core.lineage import sources
from apps.core.services import change_record, lock
from apps.demo import assay, bench
from apps.demo.signing import pass_review
from apps.equipment.models import Weighing
from apps.measurements.services import recalculate
from apps.methods.models import Method
from apps.reviews import locking, rules, signals, workflow
from apps.reviews.models import Decision, State
from qlims import sealing
from qlims.analysis.checks import Check
from tests.laboratory import PASSWORD

# Where each step leads from each state; every other pair is forbidden.
ALLOWED = {
    ("draft", "submit"): "submitted",
    ("draft", "discard"): "discarded",
    ("returned", "discard"): "discarded",
    ("draft", "edit"): "draft",
    ("submitted", "recall"): "draft",
    ("submitted", "return"): "returned",
    ("submitted", "approve"): "approved",
    ("returned", "submit"): "submitted",
    ("returned", "edit"): "returned",
    ("approved", "withdraw"): "withdrawn",
    ("approved", "revise"): "approved",
    ("superseded", "withdraw"): "withdrawn",
    ("withdrawn", "revise"): "withdrawn",
}
FAILED = [Check("snr", "fail", "The signal is too weak.")]


def edit(actor, record, reason="A slip", **fields):
    record = type(record).objects.get(pk=record.pk)
    for name, value in fields.items():
        setattr(record, name, value)
    return change_record(actor, record, reason)


def states(*records):
    return [type(record).objects.get(pk=record.pk).state for record in records]


def weighing_of(result):
    return next(source for source in sources(result) if isinstance(source, Weighing))


@pytest.fixture
def steps(analyst, qa, sign):
    return {
        "submit": lambda record: workflow.submit(analyst, record),
        "recall": lambda record: workflow.recall(analyst, record),
        "return": lambda record: workflow.send_back(qa, record, "Wrong solvent"),
        "approve": lambda record: sign(qa, record),
        "withdraw": lambda record: sign(qa, record, workflow.withdraw, comment="Wrong"),
        "revise": lambda record: workflow.revise(analyst, record, "Better"),
        "discard": lambda record: workflow.discard(analyst, record, "Not needed"),
        "edit": lambda record: edit(analyst, record, description="Shake well"),
    }


@pytest.mark.parametrize("state", State.values)
def test_every_state_by_every_step(method, steps, state):
    assert set(steps) == {*rules.STEPS, "edit"}
    way = {"draft": [], "submitted": ["submit"], "returned": ["submit", "return"]}
    way["discarded"] = ["discard"]
    for name in way.get(state, ["submit", "approve"]):
        steps[name](method)
    if state == "withdrawn":
        steps["withdraw"](method)
    if state == "superseded":
        steps["approve"](steps["submit"](steps["revise"](method)))
    assert states(method) == [state]
    for name, take in steps.items():
        with transaction.atomic():
            if (state, name) in ALLOWED:
                take(method)
            else:
                with pytest.raises(Refusal, match=method.number):
                    take(method)
            assert states(method) == [ALLOWED.get((state, name), state)], name
            transaction.set_rollback(True)


def test_each_step_is_for_its_roles(method, analyst, auditor, administrator, sign):
    for person in (auditor, administrator):
        for step in (workflow.submit, workflow.recall, workflow.revise, workflow.discard):
            with pytest.raises(PermissionDenied):
                step(person, method, "Why")
    workflow.submit(analyst, method)
    for person in (analyst, auditor, administrator):
        with pytest.raises(PermissionDenied):
            workflow.send_back(person, method, "Why")
        for step in (workflow.approve, workflow.withdraw):
            with pytest.raises(PermissionDenied):
                sign(person, method, step, comment="Why")


def test_signing_needs_the_signers_own_fresh_credentials(method, analyst, qa, second_qa):
    workflow.submit(analyst, method)
    now = timezone.now()
    for person, at in ((second_qa, now), (qa, now - timedelta(hours=1))):
        with pytest.raises(Refusal, match="own password"):
            workflow.approve(qa, method, confirmation=Confirmation(person, at, "password"))


def test_returning_withdrawing_and_revising_need_a_reason(method, analyst, qa, sign):
    workflow.submit(analyst, method)
    with pytest.raises(Refusal, match="says why"):
        workflow.send_back(qa, method, " ")
    sign(qa, method)
    with pytest.raises(Refusal, match="says why"):
        sign(qa, method, workflow.withdraw, comment="")
    with pytest.raises(Refusal, match="says why"):
        workflow.revise(analyst, method, "")


def test_a_signature_is_frozen_and_bound_to_its_record(method, analyst, qa):
    pass_review(analyst, qa, PASSWORD, method)
    qa.name, qa.role = "Renamed", "auditor"
    qa.save()
    [signed] = workflow.signatures(method)
    stated = json.loads(signed.statement())
    assert (stated["name"], stated["role"], stated["meaning"]) == ("QA", "QA", "approved")
    assert (stated["record"], stated["revision"], stated["means"]) == (method.number, 1, "password")
    assert set(stated["digests"]) == {method.number, *(s.number for s in sources(method))}
    table = workflow.signature_section(method).blocks[0]
    assert [row[:3] for row in table.rows] == [
        ["Submitted", "Analyst", "Analyst"],
        ["Approved", "QA", "QA"],
    ]

    trusted = sealing.trusted_certificates(settings.HOME)
    assert sealing.verify_signature(signed.statement(), signed.signature, trusted)
    signed.record = "MET-9999"
    assert not sealing.verify_signature(signed.statement(), signed.signature, trusted)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE methods_method SET solvent = 'DMSO'",
        "UPDATE methods_method SET frozen = false",
        "UPDATE methods_methodsignal SET nuclei = 9",
        "UPDATE compounds_compound SET formula = 'CH4'",
        "UPDATE reviews_decision SET name = 'Another'",
        "DELETE FROM reviews_decision",
    ],
)
def test_the_database_refuses_to_change_what_is_approved(method, steps, statement):
    steps["approve"](steps["submit"](method))
    with pytest.raises(IntegrityError), connection.cursor() as cursor:
        cursor.execute(statement)


def test_a_result_takes_its_drafts_through_review(result, lot, method, analyst, qa, steps):
    announced = []

    def listen(record, actor, **_):
        announced.append((record.number, record.state, actor))

    steps["submit"](result)
    assert states(result, lot, method) == ["submitted"] * 3
    steps["return"](result)
    assert states(result, lot, method) == ["returned"] * 3
    steps["submit"](result)
    steps["recall"](lot)
    with pytest.raises(Refusal, match=f"{lot.number}, which is not submitted"):
        steps["approve"](result)
    steps["submit"](lot)
    steps["recall"](result)
    assert states(result, lot, method) == ["draft", "submitted", "draft"]

    signals.approved.connect(listen)
    steps["approve"](steps["submit"](result))
    signals.approved.disconnect(listen)
    assert announced[-1] == (result.number, "approved", qa)
    assert {number for number, *_ in announced} == {result.number, lot.number, method.number}
    assert len({bytes(workflow.signatures(r)[0].signature) for r in (result, lot, method)}) == 3
    assert all(source.frozen for source in sources(result))


def test_a_draft_stays_with_qa_while_another_result_needs_it(result, lot, method, analyst, steps):
    steps["submit"](result)
    steps["submit"](assay.measurement(analyst, lot=lot, recipe=method))
    steps["recall"](result)
    assert states(result, lot) == ["draft", "submitted"]


def test_nobody_approves_what_they_made_or_changed(analyst, qa, second_qa, sign):
    made, changed, touched = bench.lot(qa), bench.lot(analyst), bench.lot(analyst)
    edit(qa, changed, purity="99.90 %")
    edit(analyst, changed, purity="99.94 %")
    edit(qa, touched, location="Shelf 2")
    for record in (made, changed, touched):
        workflow.submit(qa, record)
    for record in (made, changed):
        with pytest.raises(Refusal, match=f"You made or changed {record.number}"):
            sign(qa, record)
        sign(second_qa, record)
    assert sign(qa, touched).state == "approved"


def test_work_on_a_source_bars_a_person_unless_it_had_its_own_review(analyst, qa, second_qa, sign):
    lot = sign(second_qa, workflow.submit(qa, bench.lot(qa)))
    result = assay.measurement(analyst, lot=lot)
    weighing = edit(second_qa, weighing_of(result), "Misread", reading="10.215 mg")
    workflow.submit(analyst, recalculate(analyst, result))
    with pytest.raises(Refusal, match=f"You made or changed {weighing.number}"):
        sign(second_qa, result)
    assert sign(qa, result).state == "approved"

    [table] = workflow.changes_section(result).blocks
    [row] = (row for row in table.rows if row[2].startswith("Misread"))
    assert (row[0].text, row[1]) == (weighing.number, "Reading: 10.214 mg → 10.215 mg")
    assert second_qa.name in row[2]
    assert not any("{" in row[1] for row in table.rows)
    assert workflow.changes_section(lot) is None


def test_only_the_content_that_was_submitted_and_seen_is_signed(method, analyst, qa, sign):
    workflow.submit(analyst, method)
    seen = rules.Case(method).content_hash
    edit(analyst, method.standard, density="1.61 g/mL")
    with pytest.raises(Refusal, match=f"{method.standard.number} changed after"):
        sign(qa, method)
    workflow.submit(analyst, workflow.recall(analyst, method))
    with pytest.raises(Refusal, match="while you had it open"):
        sign(qa, method, content_hash=seen)
    assert sign(qa, method, content_hash=rules.Case(method).content_hash).frozen


def test_a_failed_check_needs_a_justification(method, analyst, qa, sign, monkeypatch):
    monkeypatch.setattr(Method, "checks", lambda self: FAILED)
    workflow.submit(analyst, method)
    with pytest.raises(ValidationError, match="A check failed"):
        sign(qa, method, justification=" ")
    sign(qa, method, justification="Fit for a screen")
    assert "Fit for a screen" in workflow.signature_section(method).blocks[1].text


def test_obstacles_hold_it(method, steps, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Method, "obstacles", lambda self: ["Add a signal."])
        with pytest.raises(Refusal, match="Add a signal"):
            steps["submit"](method)
    monkeypatch.setattr(rules, "further_obstacles", [lambda record: ["A control failed."]])
    steps["submit"](method)
    with pytest.raises(Refusal, match="A control failed"):
        steps["approve"](method)


def test_a_withdrawal_is_announced(method, steps):
    announced = []

    def listen(record, **_):
        announced.append((record, record.state))

    signals.withdrawn.connect(listen)
    steps["withdraw"](steps["approve"](steps["submit"](method)))
    signals.withdrawn.disconnect(listen)
    assert announced == [(method, "withdrawn")]


def test_an_error_in_a_listener_undoes_the_approval(method, steps):
    def fail(**_):
        raise Refusal("The report cannot be made.")

    steps["submit"](method)
    signals.approved.connect(fail)
    with pytest.raises(Refusal, match="report"):
        steps["approve"](method)
    signals.approved.disconnect(fail)
    method.refresh_from_db()
    assert (method.state, method.frozen, workflow.signatures(method)) == ("submitted", False, [])


def test_a_revision_copies_the_content_and_supersedes_once_approved(method, steps):
    steps["approve"](steps["submit"](method))
    draft = steps["revise"](method)
    old, new = (content_of(Method.objects.get(pk=each.pk)) for each in (method, draft))
    changed = {name for name in new if new[name] != old.get(name)}
    assert changed == {"id", "created_at", "revision", "supersedes"}
    assert states(method, draft) == ["approved", "draft"]
    with pytest.raises(Refusal, match=f"{draft.number} already revises"):
        steps["revise"](method)
    steps["approve"](steps["submit"](draft))
    assert states(method, draft) == ["superseded", "approved"]
    assert "Reason: Better" in workflow.changes_section(draft).blocks[0].text


@pytest.mark.parametrize(
    ("source", "step", "forbidden"),
    [("lot", "revise", True), ("method", "revise", False), ("method", "withdraw", True)],
)
def test_a_source_that_has_ended(request, result, steps, source, step, forbidden):
    source = request.getfixturevalue(source)
    steps["submit"](result)
    ended = steps[step](steps["approve"](source))
    if step == "revise":
        steps["approve"](steps["submit"](ended))
    if forbidden:
        with pytest.raises(Refusal, match=f"It rests on {source.number}"):
            steps["approve"](result)
    else:
        assert steps["approve"](result).state == "approved"


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("step", ["approve", "edit"])
def test_of_two_at_once_one_succeeds_and_the_other_is_told_why(method, qa, second_qa, sign, step):
    if step == "approve":
        workflow.submit(method.created_by, method)
    together, outcomes = threading.Barrier(2), []

    def act(person):
        mine = Method.objects.get(pk=method.pk)
        mine.description = person.name
        together.wait(20)
        try:
            sign(person, mine) if step == "approve" else change_record(person, mine, "Mine")
            outcomes.append("")
        except Refusal as refusal:
            outcomes.append(str(refusal))
        finally:
            connection.close()

    threads = [threading.Thread(target=act, args=[person]) for person in (qa, second_qa)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    won, lost = sorted(outcomes)
    assert won == ""
    assert ("was approved by" if step == "approve" else "while you had it open") in lost
    assert Decision.objects.filter(meaning="approved").count() == (step == "approve")


@pytest.mark.django_db(transaction=True)
def test_a_step_holds_nothing_while_it_waits_for_a_source(method, analyst, monkeypatch):
    waiting, go_on = threading.Event(), threading.Event()

    def pause(seconds):
        waiting.set()
        go_on.wait(20)

    def submit():
        workflow.submit(analyst, method)
        connection.close()

    monkeypatch.setattr(locking, "time", SimpleNamespace(sleep=pause, monotonic=time.monotonic))
    other = threading.Thread(target=submit)
    with transaction.atomic():
        lock(method.standard)
        other.start()
        assert waiting.wait(20)
        assert Method.objects.select_for_update(nowait=True).get(pk=method.pk).is_open
    go_on.set()
    other.join()
    assert states(method) == ["submitted"]
