from playwright.sync_api import expect

from apps.core.jobs.tasks import run_step
from apps.demo import assay, bench
from apps.measurements import tasks
from apps.measurements.models import Measurement
from tests.apps.measurements.test_results import QUICK
from tests.site.conftest import jobs  # noqa: F401
from tests.site.queue import add_worker, take_step, work_off
from tests.site.uploads import zip_of


def test_a_batch_shows_its_progress_and_leads_to_the_result(
    jobs,  # noqa: F811
    page_of,
    analyst,
    monkeypatch,
):
    monkeypatch.setattr(tasks, "SPECTRA_AT_ONCE", 1)
    tube, method = bench.preparation(analyst), assay.method(analyst)
    content = zip_of([assay.spectrum_of(tube, 99.5, seed, **QUICK) for seed in (1, 2)])
    page = page_of(analyst)
    page.goto(f"/preparations/{tube.pk}/upload/")
    upload = {"name": "spectra.zip", "mimeType": "application/zip", "buffer": content}
    page.locator("input[type=file]:not([webkitdirectory])").set_input_files(upload)
    page.get_by_label("Method", exact=True).select_option(str(method.pk))
    page.get_by_role("button", name="Upload spectra").click()

    status = page.get_by_role("status")
    expect(status).to_contain_text("No worker is running", timeout=30_000)
    add_worker(silent_s=-600)
    run_step(take_step())
    expect(status).to_have_text("1 of 2 done.", timeout=30_000)
    work_off()
    page.wait_for_url(f"**{Measurement.objects.get().get_absolute_url()}")
