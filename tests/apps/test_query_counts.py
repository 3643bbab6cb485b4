"""How many queries the main pages make. More rows or more replicates must not add any."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from apps.demo import assay, bench
from apps.reviews import workflow

SMALL = {"points": 8192, "width_ppm": 12.0}
MASSES = ("10.214 mg", "12.057 mg")

# {result} is approved, and {waiting} is submitted. The counts are ceilings.
QUERIES = {
    "/": 25,
    "/results/": 10,
    "/results/?q=alanine&state=approved&sort=-created_at": 11,
    "/samples/": 7,
    "/preparations/": 9,
    "/weighings/": 8,
    "/datasets/": 8,
    "/reports/": 6,
    "/api/v1/results/": 8,
    "/search/?q=alanine": 55,
    "/search/S/?q=alanine": 4,
    "/preparations/new/": 13,
    "/results/{result.pk}/": 38,
    "/results/{waiting.pk}/": 36,
    "/samples/{result.sample_id}/": 16,
    "/lots/{lot.pk}/": 14,
    "/records/{result.number}/history/": 10,
    "/audit/": 7,
    "/reviews/": 7,
    "/reviews/{waiting.number}/": 42,
    "/records/{result.number}/rests-on/": 28,
    "/records/{lot.number}/used-by/": 12,
}


@pytest.fixture
def counts(staff, client_of):
    """Adds two results with that many preparations and spectra of each, and counts."""
    client, lot = client_of(staff.qa), staff.approve(bench.lot(staff.analyst))
    staff.approve(assay.method(staff.analyst))

    def count(replicates):
        result, waiting = (
            assay.measurement(
                staff.analyst, lot=lot, masses=[MASSES] * replicates, spectra=spectra, **SMALL
            )
            for spectra in (replicates, 1)
        )
        staff.approve(result)
        workflow.submit(staff.analyst, waiting)
        found = {}
        for pattern in QUERIES:
            with CaptureQueriesContext(connection) as queries:
                answer = client.get(pattern.format(result=result, waiting=waiting, lot=lot))
            assert answer.status_code == 200, pattern
            found[pattern] = len(queries)
        return found

    return count


def test_pages_make_a_fixed_number_of_queries(counts):
    few, many = counts(1), counts(2)
    assert {url: (few[url], count) for url, count in many.items() if count > few[url]} == {}
    assert {url: count for url, count in few.items() if count > QUERIES[url]} == {}
