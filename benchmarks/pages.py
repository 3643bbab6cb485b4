"""Opens one page of every kind on a running demo, and lists what is wrong with it.

    python -m benchmarks.pages http://127.0.0.1:8000 [--screenshots FOLDER]

It follows the site's own links as QA and as the administrator. A fault is a serious finding of
axe-core, an error in the console, a request to another host, or a page too wide for a tablet.
"""

import argparse
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import Page, sync_playwright

from tests.browser.inspection import faults_of

_DOWNLOAD = re.compile(r"^/(files|api|static)/|\.pdf$|/(archive|certificate|export|label|logout)/$")


def kind_of(path: str) -> str:
    """Pages that differ only in their record are of one kind, as are the steps of review."""
    path = re.sub(r"^/[\w-]+/\d+/(submit|recall|revise|withdraw|discard)/$", r"/\1", path)
    return re.sub(r"([A-Z]+-)?\d+", "N", path)


def sign_in(page: Page, username: str, password: str) -> None:
    page.goto("/")
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()


def links(page: Page, selector: str) -> Iterator[str]:
    for address in page.locator(selector).evaluate_all("(all) => all.map((a) => a.href)"):
        parts = urlsplit(address)
        if parts.netloc == urlsplit(page.url).netloc and not _DOWNLOAD.search(parts.path):
            yield parts.path


def walk(page: Page, seen: set[str], folder: Path | None) -> Iterator[tuple[str, list[str]]]:
    site, noted = urlsplit(page.url).netloc, []
    page.on("pageerror", lambda error: noted.append(str(error)))
    page.on("console", lambda message: message.type == "error" and noted.append(message.text))
    page.on("request", lambda r: urlsplit(r.url).netloc not in (site, "") and noted.append(r.url))
    # Each stop of the tour is visited, though two may be of one kind.
    tour = set(links(page, ".tour a"))
    waiting = ["/", *sorted(tour), *links(page, "a[href]")]
    for path in waiting:
        key = path if path in tour else kind_of(path)
        if key not in seen:
            seen.update((key, kind_of(path)))
            name = path.strip("/").replace("/", "-") or "home"
            faults = faults_of(page, path, folder and folder / name)
            yield path, [*faults, *noted]
            noted.clear()
            waiting += links(page, "a[href]")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("address")
    parser.add_argument("--password", default="spin and relax")
    parser.add_argument("--screenshots", type=Path)
    options = parser.parse_args()
    seen: set[str] = set()
    visited = faulty = 0
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for username in ("qa", "administrator"):
            page = browser.new_context(base_url=options.address).new_page()
            sign_in(page, username, options.password)
            for path, faults in walk(page, seen, options.screenshots):
                visited, faulty = visited + 1, faulty + bool(faults)
                for fault in faults:
                    print(f"{path}: {fault}", flush=True)
    print(f"{visited} pages, {faulty} with a fault")
    return int(faulty > 0)


if __name__ == "__main__":
    sys.exit(main())
