"""A pytest plugin with a person for each role, and a real browser on a live server."""

import os
import shutil
from functools import cache

import pytest

PASSWORD = "a long test passphrase"


@cache
def password_hash():
    from django.contrib.auth.hashers import make_password

    return make_password(PASSWORD)


def make_person(role, username=None):
    from apps.accounts.models import User

    username = username or role
    name = username.replace("-", " ").capitalize().replace("Qa", "QA")
    return User.objects.create(username=username, name=name, role=role, password=password_hash())


@pytest.fixture
def analyst(db):
    return make_person("analyst")


@pytest.fixture
def qa(db):
    return make_person("qa")


@pytest.fixture
def auditor(db):
    return make_person("auditor")


@pytest.fixture
def administrator(db):
    return make_person("administrator")


@pytest.fixture
def staff(analyst, qa):
    """The two who take a record through review: `staff.approve(record)`."""
    from apps.demo.cases import Staff

    return Staff(analyst, qa, PASSWORD)


@pytest.fixture
def client_of():
    """Gives a test client on which the person is signed in."""
    from django.test import Client

    def sign_in(person):
        client = Client()
        client.force_login(person)
        return client

    return sign_in


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup):
    """Tests that commit are cleaned up by TRUNCATE, which the laboratory's tables refuse."""
    from django.db.backends.postgresql.operations import DatabaseOperations

    flush = DatabaseOperations.execute_sql_flush
    unguarded = "SET LOCAL session_replication_role = replica"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            DatabaseOperations,
            "execute_sql_flush",
            lambda self, statements: flush(self, [unguarded, *statements]),
        )
        yield


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    executable = os.environ.get("QLIMS_BROWSER") or next(filter(None, map(shutil.which, names)), "")
    if not executable:
        reason = "no Chromium on PATH; install it, or name a browser in QLIMS_BROWSER"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    from playwright.sync_api import sync_playwright

    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright runs an event loop in this thread, which Django takes for async code.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        chromium = playwright.chromium.launch(executable_path=executable)
        yield chromium
        chromium.close()


@pytest.fixture
def page_of(browser, live_server, client_of):
    """Gives a browser page, signed in as the person or as nobody.

    A script error, or a request to another host, fails the test.
    """
    contexts, faults = [], []

    def note_request(request):
        if not request.url.startswith((live_server.url, "data:", "blob:")):
            faults.append(f"request to {request.url}")

    def note_message(message):
        if message.type == "error" and "status of 4" not in message.text:
            faults.append(message.text)

    def open_page(person=None):
        context = browser.new_context(
            base_url=live_server.url, viewport={"width": 1360, "height": 900}
        )
        contexts.append(context)
        if person:
            cookie = client_of(person).cookies["sessionid"]
            context.add_cookies(
                [{"name": cookie.key, "value": cookie.value, "url": live_server.url}]
            )
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", note_message)
        page.on("request", note_request)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults
