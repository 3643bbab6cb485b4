"""What must hold on every page, at desktop and at tablet width."""

from axe_playwright_python.sync_playwright import Axe

WIDTHS = {"desktop": 1360, "tablet": 800}


def faults_of(page, url, screenshot=None):
    """Serious findings of axe-core, an error status, and anything that scrolls sideways."""
    page.set_viewport_size({"width": WIDTHS["desktop"], "height": 900})
    status = page.goto(url).status
    page.wait_for_function(
        "() => [...document.querySelectorAll('[data-plot]')].every((plot) => plot.children.length)"
        " && !document.querySelector('[aria-busy=true]')"
    )
    faults = [] if status == 200 else [f"status {status}"]
    for violation in (
        Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    ):
        if violation["impact"] in ("serious", "critical"):
            faults.append(f"{violation['id']}: {violation['nodes'][0]['html'][:120]}")
    for name, width in WIDTHS.items():
        page.set_viewport_size({"width": width, "height": 900})
        page.wait_for_timeout(250 if page.locator("[data-plot], canvas").count() else 0)
        if page.evaluate("() => document.documentElement.scrollWidth > innerWidth"):
            faults.append(f"too wide for a {name}")
        if screenshot:
            page.screenshot(path=f"{screenshot}-{name}.png", full_page=True)
    return faults
