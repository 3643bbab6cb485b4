"""Search and paging give the same records by their quick ways as by the plain ones."""

import pytest
from django.db import connection, transaction
from django.utils import timezone

from apps.core import paging, registry, searching
from apps.core.context import writing
from apps.core.lineage import Lineage
from apps.core.services import lock
from apps.demo import bench
from apps.samples.models import Sample

NAMES = ["Dimethyl sulfone", "β-Alanine 5%", "O'Neil's a\\b", "x & !y:*", "Überrest_7", "AB", "aba"]
WORDS = [
    *("METHYL", "meth sulf", "Β-ala", "%", "_", "'", "'s", "a\\b", "\\", "&", "!y:*", "über", "7"),
    *("b", "ab", "abab", "nothing", "(", "sulfone alanine"),
]


@pytest.fixture
def samples(analyst):
    return Sample.objects.bulk_create(Sample(name=name) for name in NAMES)


@pytest.mark.parametrize("common_from", [1, 500])
@pytest.mark.parametrize("by_index", [True, False])
def test_words_are_found_anywhere_in_any_case(samples, monkeypatch, common_from, by_index):
    monkeypatch.setattr(searching, "COMMON_FROM", common_from)
    with connection.cursor() as cursor:
        cursor.execute(f"SET LOCAL enable_{'seqscan' if by_index else 'bitmapscan'} = off")
    for text in WORDS:
        expected = {n for n in NAMES if all(word in n.lower() for word in text.lower().split())}
        found = searching.with_words(Sample.objects.all(), ["name", "compound__name"], text)
        assert {sample.name for sample in found} == expected, text


def test_the_search_can_use_its_index(samples):
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE samples_sample")
        # On so few rows, reading the whole table or a whole index would be cheaper.
        for scan in ("seqscan", "indexscan", "indexonlyscan"):
            cursor.execute(f"SET LOCAL enable_{scan} = off")
        probe = searching._probe(Sample._meta.get_field("name"))
        cursor.execute(f"EXPLAIN SELECT {probe}", {"word": "valine"})
        plan = str(cursor.fetchall())
    assert "Index Scan on qlims_list_" in plan and "Index Cond: (qlims_pieces(" in plan


def test_every_searched_field_holds_text():
    for model, resource in registry.resources.items():
        for path in resource.search:
            assert searching.field_at(model, path).get_lookup("holds"), (model, path)


def test_a_long_list_is_counted_only_a_little_ahead(samples, analyst, client_of, monkeypatch):
    client = client_of(analyst)
    monkeypatch.setattr(paging, "COUNTED_AHEAD", 1)
    monkeypatch.setattr("apps.core.views.lists.PAGE_SIZE", 2)
    monkeypatch.setattr(paging, "ALWAYS_COUNTED", samples[-1].pk)
    assert "1–2 of 7" in client.get("/samples/").text
    monkeypatch.setattr(paging, "ALWAYS_COUNTED", 0)
    assert "1–2 of more than 3" in client.get("/samples/").text
    assert "7–7 of 7" in client.get("/samples/", {"page": 99}).text

    url, names, counts = "/api/v1/samples/?page_size=2&sort=status", [], []
    while url:
        page = client.get(url).json()
        names += [sample["name"] for sample in page["results"]]
        url, counts = page["next"], [*counts, page["count"]]
    assert (names, counts) == (NAMES, [None, None, 7, 7])
    for wrong in ("2", "0", "x", "9" * 30):
        assert client.get("/api/v1/samples/", {"page": wrong}).status_code == 404


def test_both_ends_of_a_range_of_days_are_included(samples, analyst, client_of):
    def count(**days):
        query = {name: bench.day(offset) for name, offset in days.items()}
        return client_of(analyst).get("/api/v1/samples/", query).json()["count"]

    midnight = timezone.localtime().replace(hour=0, minute=0, second=0, microsecond=0)
    Sample.objects.update(created_at=midnight)
    assert [count(since=0, until=0), count(since=1), count(until=-1)] == [len(NAMES), 0, 0]


def test_a_lineage_is_read_again_after_a_write_a_rollback_or_a_lock(
    samples, analyst, django_assert_num_queries
):
    sample = samples[0]
    with writing(analyst):
        Lineage(sample).record.name = "Never saved"
        with django_assert_num_queries(0):
            assert Lineage(sample).record.name == sample.name
        with transaction.atomic():
            Sample.objects.update(name="Changed")
            assert Lineage(sample).record.name == "Changed"
            transaction.set_rollback(True)
        assert Lineage(sample).record.name == sample.name
        # Past Django, as another writer's change would be.
        connection.connection.execute("UPDATE samples_sample SET name = 'By another'")
        lock(sample)
        assert Lineage(sample).record.name == "By another"
