"""Giving up a draft: it stays on record, and out of everyone's way."""

import pytest

from apps.audit.verification import verify
from apps.core.errors import Refusal
from apps.demo import assay, bench
from apps.measurements.services import measure, measure_uploads
from apps.reviews import workflow
from apps.reviews.notices import notices


def test_a_discarded_result_leaves_my_work_and_new_spectra_begin_another(
    result, analyst, client_of
):
    client, url = client_of(analyst), result.get_absolute_url()
    assert url in client.get("/").text
    assert client.post(f"{url}discard/", {"reason": " "}).status_code == 400
    page = client.post(f"{url}discard/", {"reason": "The tube broke"}, follow=True).text
    assert "Discarded by Analyst" in page
    assert "The tube broke" in page
    assert url not in client.get("/").text
    assert result.number in client.get("/results/", {"state": "discarded"}).text
    assert measure(analyst, result.evaluations) != result
    assert verify().faults == []


def test_a_discarded_lot_is_not_offered_and_nothing_may_rest_on_it(lot, analyst, client_of):
    client, earlier = client_of(analyst), bench.preparation(analyst, lot=lot)
    assert lot.number in client.get("/preparations/new/").text
    answer = client.post(f"/api/v1/lots/{lot.pk}/discard/", {"reason": "Entered twice"})
    assert answer.json()["state"] == "discarded"
    assert lot.number not in client.get("/preparations/new/").text
    assert client.get("/search/LOT/").json() == {"choices": []}
    assert "Entered twice" in notices(earlier)[0].text
    spectrum = assay.spectrum_of(earlier, 99.5, 1, points=8192, width_ppm=12.0)
    with pytest.raises(Refusal, match=f"{lot.number} was discarded"):
        measure_uploads(analyst, earlier, [spectrum], assay.method(analyst))


def test_only_its_author_discards_and_only_once_no_live_record_needs_it(
    result, method, analyst, qa
):
    with pytest.raises(Refusal, match="Only its author"):
        workflow.discard(qa, result, "Untidy")
    with pytest.raises(Refusal, match=f"{result.number} rests on {method.number}"):
        workflow.discard(analyst, method, "A trial")
    workflow.discard(analyst, result, "A trial")
    assert workflow.discard(analyst, method, "A trial").state == "discarded"


def test_a_result_outside_its_specification_cannot_be_got_rid_of(analyst):
    sample = bench.sample(analyst, "Poor", assay.alanine(analyst), lower_limit="98 %")
    result = assay.measurement(analyst, sample, purity=90)
    with pytest.raises(Refusal, match="outside its specification"):
        workflow.discard(analyst, result, "Inconvenient")
    with pytest.raises(Refusal, match="must be concluded"):
        workflow.discard(analyst, result.investigations.get(), "Inconvenient")


def test_a_discarded_revision_makes_way_for_another(method, staff):
    staff.approve(method)
    workflow.discard(staff.analyst, workflow.revise(staff.analyst, method, "Try"), "No better")
    second = workflow.revise(staff.analyst, method, "Try again")
    assert (method.later_revision, second.revision) == (second, 2)
