"""Review through the pages and the API."""

import base64
import re

import pytest
from django.conf import settings
from django.db import connection
from django.test.utils import CaptureQueriesContext

from apps.accounts.models import AccessEvent, Event
from apps.core.lineage import sources
from apps.core.services import change_record
from apps.demo import assay
from apps.methods.models import Method
from apps.reviews import workflow
from apps.reviews.models import Decision
from qlims.analysis.checks import Check
from qlims.sealing import certificate_path
from tests.laboratory import PASSWORD
from tests.tools import run_tool

FAILED = [Check("snr", "fail", "The signal is too weak.")]


def post(client, record, step, **body):
    url = f"/api/v1{record.get_absolute_url()}{step}/"
    return client.post(url, body, content_type="application/json")


def hidden_inputs(page):
    return dict(re.findall(r'<input type="hidden" name="([^"]+)" value="([^"]*)"', page.text))


def test_the_api_takes_a_record_through_review(method, analyst, qa, client_of):
    author, reviewer = client_of(analyst), client_of(qa)
    assert post(reviewer, method, "approve", password=PASSWORD).status_code == 409
    assert post(author, method, "submit", comment="Ready").json()["state"] == "submitted"
    [waiting] = reviewer.get("/api/v1/reviews/").json()["results"]
    assert (waiting["number"], waiting["submission"]["comment"]) == (method.number, "Ready")
    assert author.get("/api/v1/methods/?state=submitted").json()["count"] == 1
    assert author.get("/api/v1/methods/?state=draft").json()["count"] == 0

    seen = reviewer.get(f"/api/v1/reviews/{method.number}/").json()["content_hash"]
    assert post(reviewer, method, "approve", password=PASSWORD, content_hash="0").status_code == 409
    approved = post(reviewer, method, "approve", password=PASSWORD, content_hash=seen)
    assert approved.json()["state"] == "approved"
    steps = author.get(f"/api/v1/reviews/{method.number}/").json()["steps"]
    assert ["signature" in step for step in steps] == [False, True]
    assert post(author, method, "revise", reason="Better").json()["revision"] == 2


def test_a_session_alone_cannot_sign_and_a_failure_is_logged(method, analyst, qa, client_of):
    workflow.submit(analyst, method)
    client, review = client_of(qa), f"/reviews/{method.number}/"
    items = [{"record": method.number}]
    for given in ({}, {"password": "not the password"}):
        assert post(client, method, "approve", **given).status_code == 400
        assert client.post(review, {"step": "approve", **given}).status_code == 400
        body = {"items": items, **given}
        assert client.post("/api/v1/reviews/sign/", body, "application/json").status_code == 400
    assert workflow.signatures(method) == []
    assert AccessEvent.objects.filter(person=qa, kind=Event.SIGNING_FAILED).count() == 3


def test_the_review_page_holds_what_a_decision_needs(
    analyst, qa, lot, method, client_of, monkeypatch
):
    lot.purity = "99.91 %"
    change_record(analyst, lot, "Misread the certificate")
    result = workflow.submit(analyst, assay.measurement(analyst, lot=lot, recipe=method))
    monkeypatch.setattr(Method, "checks", lambda self: FAILED)
    monkeypatch.setattr(type(result), "departures", lambda self: ["The phase was set by hand."])
    client, url = client_of(qa), f"/reviews/{result.number}/"
    page = client.get(url)
    for expected in (
        *("The signal is too weak.", "The phase was set by hand.", "first signs these"),
        *("Misread the certificate", "99.94 %", "99.91 %", "10.214 mg", "printout.pdf"),
    ):
        assert expected in page.text

    sent = hidden_inputs(page) | {"step": "approve", "password": PASSWORD}
    assert client.post(url, sent).context["approval"].errors.keys() == {"justification"}
    done = client.post(url, sent | {"justification": "Fit for a screen"}, follow=True)
    [signed] = workflow.signatures(result)
    assert signed.content_hash[:16] in done.text
    assert workflow.signatures(method)[0].justification == "Fit for a screen"
    assert workflow.signatures(lot)[0].justification == ""


def test_a_return_shows_its_comment_as_text(method, analyst, qa, client_of):
    workflow.submit(analyst, method)
    client_of(qa).post(f"/reviews/{method.number}/", {"step": "return", "comment": "<b>T1?</b>"})
    page = client_of(analyst).get(method.get_absolute_url()).text
    assert re.search(r"Returned by QA, .*: &lt;b&gt;T1\?", page)


def test_the_page_tells_an_author_why_they_cannot_approve(qa, client_of):
    method = workflow.submit(qa, assay.method(qa))
    page = client_of(qa).get(f"/reviews/{method.number}/").text
    assert "someone else must approve it" in page
    assert 'name="password"' not in page


def test_several_are_signed_in_one_go_each_by_itself(analyst, qa, client_of):
    names = ("First", "Second", "Recalled")
    methods = [workflow.submit(analyst, assay.method(analyst, name)) for name in names]
    own = workflow.submit(qa, assay.method(qa, "Own"))
    client = client_of(qa)
    page = client.get("/reviews/sign/", {"record": [m.number for m in (*methods, own)] + ["X"]})
    assert "is left out. You made or changed" in page.text
    refused = client.post("/reviews/sign/", hidden_inputs(page) | {"password": "wrong"})
    assert "The password is wrong" in refused.text

    workflow.recall(analyst, methods[2])
    sent = hidden_inputs(refused) | {"password": PASSWORD}
    done = client.post("/reviews/sign/", sent, follow=True)
    assert f"{methods[2].number} was not approved" in done.text
    signed = Decision.objects.filter(meaning="approved")
    assert [step.record for step in signed] == [method.number for method in methods[:2]]
    assert len({bytes(step.signature) for step in signed}) == 2


@pytest.mark.parametrize("items", [[], [{"record": "CMP-1"}], [{"record": "MET-99999"}], "x"])
def test_a_batch_of_nothing_reviewable_is_refused(qa, client_of, items):
    body = {"items": items, "password": PASSWORD}
    assert client_of(qa).post("/api/v1/reviews/sign/", body, "application/json").status_code == 400


def test_the_inbox_asks_no_more_as_it_fills(analyst, qa, client_of):
    client, counts = client_of(qa), []
    assert "Nothing waits" in client.get("/reviews/").text
    for names in ("A", "BCD"):
        for name in names:
            workflow.submit(analyst, assay.method(analyst, name))
        with CaptureQueriesContext(connection) as queries:
            page = client.get("/reviews/")
        counts.append(len(queries))
    assert counts[0] == counts[1]
    assert 'QA inbox <span class="count">4</span>' in page.text


def test_withdrawing_lists_and_flags_all_that_rests_on_it(
    result, lot, method, analyst, qa, auditor, sign, client_of
):
    sign(qa, workflow.submit(analyst, result))
    url = f"{lot.get_absolute_url()}withdraw/"
    assert result.number in client_of(qa).get(url).text
    client_of(qa).post(url, {"comment": "Recalled by its maker", "password": PASSWORD})

    client = client_of(auditor)
    affected = {r.number: r for r in (*sources(result), result) if lot in sources(r)}
    listed = client.get(f"/api/v1/records/{lot.number}/used-by/").json()["results"]
    assert {row["number"] for row in listed} >= set(affected)
    assert method.number not in {row["number"] for row in listed}
    tab = f"/records/{lot.number}/used-by/"
    assert result.number in client.get(tab).text
    assert result.number in client.get(tab, {"export": "csv"}).getvalue().decode()
    assert lot.number in client.get(f"/records/{result.number}/rests-on/").text
    for record in affected.values():
        page = client.get(record.get_absolute_url()).text
        assert re.search(f"This rests on {lot.number}.*Recalled by its maker", page)


def test_openssl_verifies_a_signature_from_the_api(method, analyst, qa, sign, client_of, tmp_path):
    sign(qa, workflow.submit(analyst, method), comment="Geprüft")
    step = client_of(qa).get(f"/api/v1/reviews/{method.number}/").json()["steps"][-1]
    (tmp_path / "signature").write_bytes(base64.b64decode(step["signature"]))

    def verdict(statement):
        (tmp_path / "statement").write_text(statement)
        options = ["-in", tmp_path / "signature", "-content", tmp_path / "statement"]
        options += ["-CAfile", certificate_path(settings.HOME), "-purpose", "any"]
        return run_tool("openssl", "cms", "-verify", "-binary", "-inform", "DER", *options)

    assert "Verification successful" in verdict(step["statement"])
    assert "Verification failure" in verdict(step["statement"].replace(method.number, "MET-9999"))


def test_the_api_refuses_an_edit_of_what_was_just_submitted(method, analyst, client_of):
    client, url = client_of(analyst), f"/api/v1/methods/{method.pk}/"
    version = client.post(f"{url}submit/").json()["version"]
    change = {"name": "Other", "version": version, "reason": "Too late"}
    answer = client.patch(url, change, content_type="application/json")
    assert (answer.status_code, "is with QA" in answer.json()["detail"]) == (409, True)
