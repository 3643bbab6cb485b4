from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext

from apps.accounts import links, services
from apps.accounts.models import AccessEvent, User
from apps.core.errors import Refusal
from tests.apps.accounts.steps import (
    NEW_PASSWORD,
    TWICE,
    give_authenticator,
    is_signed_in,
    logged,
    proof,
    script_of,
    shown,
    sign_in,
)
from tests.laboratory import PASSWORD, make_person

NEWCOMER = {"name": "Night analyst", "username": "night", "role": "analyst", "reason": "Joined"}
OWN = {"password": PASSWORD}


def test_the_first_account_is_an_administrator_and_its_link_works_once(client, db):
    path = services.first_account_path()
    assert "There is no account yet" in client.get("/accounts/login/").text
    assert client.get(path[:-3] + "/").status_code == 410
    assert client.post(path, {"name": "Lab head", "username": "head", **TWICE}).url == "/"
    assert client.get("/api/v1/me/").json()["role"] == "administrator"
    assert services.first_account_path() is None
    assert Client().post(path, {"name": "Other", "username": "other", **TWICE}).status_code == 410


def test_the_first_link_expires(client, db, settings):
    path = services.first_account_path()
    settings.PASSWORD_RESET_TIMEOUT = -1
    assert client.get(path).status_code == 410


def test_an_invitation_works_once(client, client_of, administrator):
    page = client_of(administrator).post("/people/new/", NEWCOMER | OWN)
    assert "no-store" in page["Cache-Control"]
    link = shown(page)
    assert User.objects.get(username="night").state == "invited"
    assert client.post(link, TWICE).url == "/profile/"
    assert client.get("/api/v1/me/").json()["username"] == "night"
    assert Client().post(link, TWICE).status_code == 410
    assert sign_in(Client(), "night", NEW_PASSWORD).status_code == 302


def test_a_link_ends_with_time_with_a_newer_link_and_with_the_account(
    client, administrator, monkeypatch
):
    def status_after(hours):
        moment = datetime.now() + timedelta(hours=hours)
        with monkeypatch.context() as patch:
            patch.setattr(PasswordResetTokenGenerator, "_now", lambda self: moment)
            return client.get(first).status_code

    person = services.invite(None, **NEWCOMER)
    first = links.password_path(person)
    assert [status_after(70), status_after(74)] == [200, 410]
    second = links.password_path(services.reset(None, person, "Link mislaid"))
    assert [client.get(path).status_code for path in (first, second)] == [410, 200]
    services.disable(administrator, person, "Never came")
    assert client.get(second).status_code == 410


@pytest.mark.parametrize(
    ("password", "repeated", "message"),
    [
        ("short one", "short one", "at least 12"),
        ("password1234", "password1234", "too common"),
        ("839201748392017", "839201748392017", "entirely numeric"),
        ("night analyst 1", "night analyst 1", "too similar"),
        ("x" * 257, "x" * 257, "at most 256"),
        (NEW_PASSWORD, NEW_PASSWORD + " ", "differ"),
    ],
    ids=lambda text: text[:16],
)
def test_a_poor_password_is_refused(client, db, password, repeated, message):
    link = links.password_path(services.invite(None, **NEWCOMER))
    assert message in client.post(link, {"new_password": password, "repeated": repeated}).text
    assert User.objects.get().state == "invited"


def test_a_username_is_never_used_again(client_of, administrator, analyst):
    services.disable(administrator, analyst, "Left")
    page = client_of(administrator).post("/people/new/", NEWCOMER | OWN | {"username": "ANALYST"})
    assert page.context["form"].errors == {
        "username": ["That username is taken, and is never used again."]
    }


def test_a_reset_ends_every_way_in(client_of, administrator, qa):
    give_authenticator(qa)
    session, script = client_of(qa), script_of(qa)
    page = client_of(administrator).post(f"/people/{qa.pk}/reset/", {"reason": "Phone lost"} | OWN)
    assert not is_signed_in(session)
    assert not is_signed_in(script)
    assert sign_in(Client(), "qa").status_code == 400
    assert session.post(shown(page), TWICE).url == "/profile/"


def test_disabling_shuts_out_at_once_and_enabling_revives_no_session(client_of, administrator, qa):
    session, script, office = client_of(qa), script_of(qa), client_of(administrator)
    office.post(f"/people/{qa.pk}/disable/", {"reason": "On leave"})
    assert (is_signed_in(session), is_signed_in(script)) == (False, False)
    office.post(f"/people/{qa.pk}/enable/", {"reason": "Back"})
    assert (is_signed_in(session), is_signed_in(script)) == (False, True)


def test_an_administrator_is_told_of_failures_and_unlocks(client_of, administrator, qa, settings):
    def badge():
        menu = dict(office.get("/people/").context["menu"]())
        return next(entry["count"] for entry in menu["System"] if entry["label"] == "Sign-in log")

    settings.LOCK_OUT_FAILURES = 1
    office = client_of(administrator)
    sign_in(Client(), "qa", "wrong")
    assert badge() == 1
    assert "The password is wrong." in office.get("/sign-ins/?failures=1").text
    assert "Unlock" in office.get(qa.get_absolute_url()).text
    office.post(f"/people/{qa.pk}/unlock/", {"reason": "Caps lock"})
    office.post("/sign-ins/review/", {"reason": "Caps lock"})
    assert badge() == 0
    assert sign_in(Client(), "qa").status_code == 302
    sign_in(Client(), "nobody")
    assert badge() == 1


def test_the_api_manages_people_with_reasons(client, administrator):
    script = script_of(administrator)

    def post(tail, **body):
        return script.post(f"/api/v1/people/{tail}", body, content_type="application/json")

    person = post("", **NEWCOMER, **OWN).json()
    assert client.get(person["link"]).status_code == 200
    assert list(post(f"{person['id']}/disable/").json()["errors"]) == ["reason"]
    assert post(f"{person['id']}/role/", role="qa", reason="Trained", **OWN).json()["role"] == "qa"
    assert post(f"{person['id']}/name/", name="Night QA", reason="Typo").status_code == 200
    listed = script.get("/api/v1/people/").json()["results"][-1]
    assert listed == {
        "id": person["id"],
        "username": "night",
        "name": "Night QA",
        "role": "qa",
        "state": "invited",
        "last_login": None,
    }
    sign_in(client, "nobody")
    assert script.get("/api/v1/sign-ins/").json()["results"][0]["person"] is None


def test_a_token_alone_hands_out_no_access(administrator, qa):
    script, address = script_of(administrator), f"/api/v1/people/{qa.pk}/reset/"
    assert list(script.post(address, {"reason": "x"}).json()["errors"]) == ["password"]
    assert script.post(address, {"reason": "x", "password": "wrong"}).status_code == 400
    assert logged() == ["signing-failed"]
    with pytest.raises(Refusal, match="needs your password"):
        services.reset(administrator, qa, "x")
    assert User.objects.get(pk=qa.pk).state == "active"


def test_the_last_administrator_stays(administrator):
    with pytest.raises(Refusal, match="your own account"):
        services.disable(administrator, administrator, "Leaving")
    with pytest.raises(Refusal, match="your own account"):
        services.change_role(administrator, administrator, "qa", "Moving", proof(administrator))


@pytest.mark.django_db(transaction=True)
def test_two_administrators_cannot_disable_each_other_at_once(administrator):
    deputy = make_person("administrator", "deputy")

    def disable(actor, person):
        try:
            return bool(services.disable(actor, person, "Left"))
        except PermissionDenied:
            return False
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        done = pool.map(disable, (administrator, deputy), (deputy, administrator))
    assert sorted(done) == [False, True]
    assert User.objects.filter(is_active=True).count() == 1


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM accounts_user WHERE username = 'qa'",
        "UPDATE accounts_user SET username = 'other' WHERE username = 'qa'",
        "DELETE FROM accounts_accessevent",
        "UPDATE accounts_accessevent SET kind = 'signed-in'",
    ],
)
def test_the_database_keeps_accounts_and_the_log(qa, statement):
    AccessEvent.objects.create(kind="sign-in-failed")
    with (
        pytest.raises(IntegrityError, match="is not allowed"),
        transaction.atomic(),
        connection.cursor() as cursor,
    ):
        cursor.execute(statement)


@pytest.mark.parametrize("path", ["/people/", "/sign-ins/", "/api/v1/sign-ins/"])
def test_more_rows_take_no_more_queries(client_of, auditor, path):
    client, counts = client_of(auditor), []
    for number in range(3):
        AccessEvent.objects.create(person=make_person("qa", f"qa-{number}"), kind="signed-in")
        with CaptureQueriesContext(connection) as queries:
            assert client.get(path).status_code == 200
        counts.append(len(queries))
    assert counts[1] == counts[2]
