"""A record's history, and the whole trail."""

import csv
import io
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from apps.audit.models import Event
from apps.audit.trail import note
from apps.audit.wording import compare
from apps.compounds.models import CompoundSignal
from apps.core.services import change_record


@pytest.fixture
def corrected(valine, qa):
    valine.formula = "C5H12NO2"
    change_record(qa, valine, "=<i>Protonated", signals=[CompoundSignal(shift_ppm=2.25, nuclei=1)])
    return valine


def test_the_history_shows_old_and_new_by_label(corrected, analyst, client_of):
    page = client_of(analyst).get(f"/records/{corrected.number}/history/").text
    assert "<dt>Formula</dt><dd><del>C5H11NO2</del> → <ins>C5H12NO2</ins>" in page
    assert "<dt>Shift (ppm)</dt><dd><del>3.6</del> → <ins>2.25</ins>" in page
    assert "=&lt;i&gt;Protonated" in page
    newest = client_of(analyst).get(f"/api/v1/records/{corrected.number}/history/").json()
    assert newest["results"][0]["new"] == {"shift_ppm": 2.25}


def test_a_record_as_it_stood(corrected, auditor, client_of):
    def on(moment):
        page = client_of(auditor).get(f"/records/{corrected.number}/history/", {"on": moment})
        sections = page.context.get("sections")
        return sections and (
            dict(sections[0].blocks[0].rows)["Formula"],
            sections[1].blocks[0].rows,
        )

    made = Event.objects.filter(record=corrected.number, action="insert").latest("id").at
    today = timezone.localdate()
    assert on(made.isoformat()) == ("C5H11NO2", [["1H", "3.6", "1"]])
    assert on(today) == ("C5H12NO2", [["1H", "2.25", "1"]])
    assert on(today - timedelta(days=2)) == []
    assert on("some day") is None


def test_the_trail_filters_by_person_record_kind_and_time(corrected, auditor, client_of):
    client, today = client_of(auditor), timezone.localdate()

    def count(**filters):
        lines = client.get("/audit/", filters).context["lines"]
        assert len(client.get("/api/v1/audit/events/", filters).json()["results"]) == len(lines)
        return len(lines)

    assert count(record=corrected.number.lower(), since=today, until=today) == 4
    assert count(person="qa") == 2
    assert count(person="qa", table="compounds_compound") == 1
    assert count(since=today + timedelta(days=1)) == 0
    assert count(person="qa", until=today - timedelta(days=1)) == 0
    assert "such as LOT-0012" in client.get("/audit/", {"record": "?"}).text
    for day in ("?", "9999-12-31", "0001-01-01"):
        assert client.get("/api/v1/audit/events/", {"until": day}).status_code == 400


def test_the_export_has_the_hashes_keeps_text_as_text_and_is_noted(corrected, auditor, client_of):
    answer = client_of(auditor).get("/audit/", {"person": "qa", "export": "csv"})
    rows = list(csv.DictReader(io.StringIO(answer.getvalue().decode("utf-8-sig"))))
    assert [(row["Reason"], len(row["Hash"])) for row in rows] == [("'=<i>Protonated", 64)] * 2
    assert Event.objects.get(subject="Audit trail exported").new == {"person": "QA"}


def test_pages_neither_count_the_trail_nor_ask_more_as_it_grows(valine, auditor, client_of):
    client = client_of(auditor)

    def queries(url):
        with CaptureQueriesContext(connection) as asked:
            client.get(url)
        assert not any("COUNT" in q["sql"] and "audit_event" in q["sql"] for q in asked)
        return len(asked)

    urls = ["/audit/", f"/records/{valine.number}/history/"]
    client.get("/audit/")
    short = [*map(queries, urls)]
    for _ in range(60):
        note(auditor, "Looked at", record=valine)
    assert [*map(queries, urls)] == short
    second = client.get(urls[1], {"page": 2}).context["page"]
    assert (len(second.rows), second.has_next) == (12, False)
    assert client.get(urls[1], {"page": "9" * 5000}).status_code == 200


def test_settings_read_key_by_key_and_computed_numbers_are_rounded():
    def rows(table, old, new):
        return [(d.label, d.old, d.new, d.technical) for d in compare(table, old, new, {})]

    old, new = {"limits": {"min_snr": 250, "kept": 1}}, {"limits": {"min_snr": 100, "kept": 1}}
    assert rows("methods_method", old, new) == [("Limits, min snr", "250", "100", False)]
    assert rows("Some note", {}, {"value": 99.12345678, "u": 1 / 3, "singles": [{}]}) == [
        ("Value", "", "99.12345678", False),
        ("u", "", "0.333333", False),
        ("Singles", "", "(1 entry)", True),
    ]
