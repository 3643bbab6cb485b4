"""One page of each layout. benchmarks/pages.py goes through all of them, on the demo."""

from apps.demo import assay
from apps.reviews import workflow
from tests.apps.measurements.test_results import QUICK
from tests.browser.inspection import faults_of


def test_pages_are_accessible_and_fit_a_tablet(page_of, analyst, qa):
    result = workflow.submit(analyst, assay.measurement(analyst, **QUICK))
    page = page_of(qa)
    urls = [
        *("/", "/results/", "/reports/", "/methods/new/", "/audit/", f"/reviews/{result.number}/"),
        result.evaluations[0].dataset.get_absolute_url(),
    ]
    assert {url: found for url in urls if (found := faults_of(page, url))} == {}
