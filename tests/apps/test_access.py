"""Every route, by every role and by nobody. A new route fails here until it has its line.

No records exist, so a route must refuse before it looks one up: "not found" counts as let in.
"""

from typing import NamedTuple

import pytest
from django.core.cache import cache
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse
from drf_spectacular.generators import SchemaGenerator

from apps.core import navigation
from tests.laboratory import make_person

READ = {"analyst", "qa", "auditor", "administrator"}
RECORD = {"analyst", "qa"}
APPROVE = {"qa"}
AUDIT = {"qa", "auditor"}
ADMINISTER = {"administrator"}
OVERSEE = AUDIT | ADMINISTER
ANYBODY = READ | {"nobody"}


class Split(NamedTuple):
    """For a route that lets more people look than write."""

    get: set
    write: set


def only(names, who):
    return dict.fromkeys(names.split(), who)


def with_api(names, who):
    """Pages, and their counterparts in the API."""
    return {f"{prefix}{name}": who for name in names.split() for prefix in ("", "api-")}


def record(model, forms="new edit", *, read="", acts="", approves="", reviewed=False):
    """A type of record: its forms, and its actions for all, for those who record, and for QA."""
    if reviewed:
        acts, approves = (
            f"{acts} submit recall revise discard",
            f"{approves} approve return withdraw",
        )
    routes = only(f"{model}-list {model}-detail", READ)
    routes |= only(f"api-{model}-list api-{model}-detail", Split(READ, RECORD))
    routes |= {f"{model}-{form}": RECORD for form in forms.split()}
    for names, who in ((read, READ), (acts, RECORD), (approves, APPROVE)):
        routes |= with_api(" ".join(f"{model}-{name}" for name in names.split()), who)
    return routes


TABLE = {
    **only("health account_login account_code account_logout account_first", ANYBODY),
    **only("account_password_link account_provider account_provider_return", ANYBODY),
    **only("account_profile account_password account_authenticator account_provider_link", READ),
    **only("account_token account_token_revoke api-me", READ),
    **only("person-list", OVERSEE),
    **only("api-person-list", Split(OVERSEE, ADMINISTER)),
    **with_api("person-detail sign-in-log", OVERSEE),
    **only("person-new sign-in-review", ADMINISTER),
    **with_api("person-role person-name person-reset person-unlock", ADMINISTER),
    **with_api("person-disable person-enable", ADMINISTER),
    **only("home search choices api-schema", READ),
    **with_api("file", READ),
    **only("api-file-upload", RECORD),
    **with_api("history used-by", READ),
    **only("rests-on", READ),
    **with_api("trail verifications verification checkpoint", AUDIT),
    **with_api("review-inbox review-batch", APPROVE),
    **only("review", APPROVE),
    **only("api-review", READ),
    **with_api("monte-carlo replay lot-effect", READ),
    **with_api("standard-advice report-archive report-check", READ),
    **only("sample-labels preparation-label report-draft report-certificate api-report-pdf", READ),
    **only("mixture-new api-mixture-list", RECORD),
    **with_api("letterhead", ADMINISTER),
    **with_api("replay-all", AUDIT),
    **record("job", "", read="cancel retry"),
    **record("compound", acts="import"),
    **record("equipment", acts="import"),
    **record("certificate", acts="import"),
    **record("weighing", acts="import"),
    **record("volume"),
    **record("lot", acts="import", reviewed=True),
    **record("stock"),
    **record("stabilitystudy", reviewed=True),
    **record("sample", acts="import"),
    **record("preparation", acts="upload import enter-areas"),
    **record("method", acts="import-areas", reviewed=True),
    **record("dataset", acts="measure calculate copy-t1"),
    **record("evaluation", "", acts="adjust"),
    **with_api("planner", READ),
    **only("api-dataset-trace api-dataset-areas api-dataset-suggestions", READ),
    **only("api-dataset-reference api-dataset-t1", READ),
    **only("dataset-marks dataset-recovery evaluation-spectrum", Split(READ, RECORD)),
    **record("calibration", acts="exclude restore add-points refit", reviewed=True),
    **record("chart", approves="resolve", reviewed=True),
    **record("protocol", reviewed=True),
    **record("study", acts="attach exclude reassess", reviewed=True),
    **record("measurement", acts="recalculate in-house-lot reopen", reviewed=True),
    **record("investigation", "edit", reviewed=True),
    **record("flowsetup", acts="use"),
    **record("run", read="replay", acts="finish upload resume evaluate", reviewed=True),
    **only("run-live run-export api-run-scans", READ),
    **record("arrival", "", acts="assign dismiss match"),
    **only("api-watch dataset-run api-dataset-run", RECORD),
    **record("reaction", acts="upload recalculate", reviewed=True),
    **record("screening", acts="recalculate", reviewed=True),
    **with_api("dataset-mark-peaks", RECORD),
    **with_api("dataset-contours", READ),
    **only("api-dataset-cross-peaks api-dataset-volumes", READ),
    **record("sitemap", acts="method"),
    **record("bulkvalue", acts="import"),
    **record("isotopicreference", reviewed=True),
    **record("purification"),
    **record("library", acts="add-result add-table remove", reviewed=True),
    **record("attribution", acts="again", reviewed=True),
    **record("comparison"),
    **record("report", ""),
}

ARGUMENTS = {"digest": "0" * 64, "number": "CMP-999999", "prefix": "CMP"}
METHODS = ("get", "post", "put", "patch", "delete")


def routes(patterns=None):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns)
        else:
            yield pattern


def address(route):
    return reverse(
        route.name, kwargs={key: ARGUMENTS.get(key, 999999) for key in route.pattern.converters}
    )


def methods(route):
    view = getattr(route.callback, "view_class", None)
    return [method for method in METHODS if hasattr(view, method)] if view else METHODS[:2]


def outcome(client, method, path):
    """One of "let in", "refused", "no such method", or else what is wrong with the answer."""
    with transaction.atomic():
        response = getattr(client, method)(path)
        transaction.set_rollback(True)
    status = response.status_code
    if status >= 500:
        return f"answered {status}"
    if status in (401, 403) or response.get("Location", "").startswith("/accounts/login/?next="):
        return "refused"
    return "no such method" if status == 405 else "let in"


def test_every_route_has_a_name_of_its_own_and_a_line_in_the_table():
    names = [route.name or f"unnamed: {route.pattern}" for route in routes()]
    assert sorted(set(names) - set(TABLE)) == [], "routes that the table lacks"
    assert sorted(set(TABLE) - set(names)) == [], "lines for routes that do not exist"
    assert [name for name in set(names) if names.count(name) > 1] == [], "names used twice"


@pytest.mark.parametrize("who", sorted(ANYBODY))
def test_each_route_lets_in_just_those_whom_the_table_names(who, db, monkeypatch):
    # Neither decides who gets in, and they would take most of the time.
    monkeypatch.setattr(navigation, "menu_items", [])
    monkeypatch.setattr(SchemaGenerator, "get_schema", lambda *_, **__: {})
    client, wrong = Client(raise_request_exception=False), []
    if who != "nobody":
        client.force_login(make_person(who))
    cookies = {key: cookie.value for key, cookie in client.cookies.items()}
    for route in (route for route in routes() if route.name in TABLE):
        cache.clear()
        line, found = TABLE[route.name], {}
        for method in methods(route):
            client.cookies.clear()
            client.cookies.load(cookies)
            found[method] = outcome(client, method, address(route))
            allowed = line if isinstance(line, set) else line.get if method == "get" else line.write
            if found[method] not in ("let in" if who in allowed else "refused", "no such method"):
                wrong.append(f"{method.upper()} {route.name}: {found[method]}")
        if set(found.values()) <= {"no such method"}:
            wrong.append(f"{route.name} took none of the methods tried")
    assert wrong == []
