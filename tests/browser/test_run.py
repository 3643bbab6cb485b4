from playwright.sync_api import expect

from apps.monitoring.models import Limit, Run
from apps.monitoring.runs import services
from tests.apps.monitoring.builders import tabled, uploads


def test_a_run_grows_on_its_page_and_raises_its_alarm(analyst, page_of):
    calibration = tabled(analyst)
    limit = Limit(compound=calibration.method.analytes[0], upper=0.5)
    run = Run(name="Feed switch", method=calibration.method, calibration=calibration)
    run = services.start_run(analyst, run, [limit])
    page = page_of(analyst)
    with page.expect_request("**/live/*") as poll:
        page.goto(run.get_absolute_url())
    assert poll.value.headers["x-background"] == "1"
    points = page.locator(".plot .point")

    services.upload_scans(analyst, run, uploads(0.3, 0.3))
    expect(points).to_have_count(4, timeout=30_000)
    expect(page.get_by_text("Within limits")).to_be_visible()
    services.upload_scans(analyst, run, uploads(0.6, first=2))
    expect(page.get_by_role("alert")).to_contain_text("Alarm: Acetonitrile", timeout=30_000)
    expect(points).to_have_count(6)
    assert page.title().startswith("Alarm")

    services.finish(analyst, run)
    expect(page.get_by_role("link", name="Submit to QA")).to_be_visible(timeout=30_000)
