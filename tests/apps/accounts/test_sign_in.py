import pytest
from django.test import Client

from apps.accounts.demo import DEMO_PASSWORD
from apps.accounts.models import AccessEvent
from apps.accounts.services import create_account
from qlims.site.home import Home
from tests.apps.accounts.steps import app_code, give_authenticator, is_signed_in, logged, sign_in
from tests.laboratory import PASSWORD


def test_signing_in_and_out_is_logged(client, analyst):
    assert client.get("/search/").url == "/accounts/login/?next=/search/"
    assert sign_in(client, "Analyst", query="?next=/search/").url == "/search/"
    assert client.get("/accounts/logout/").status_code == 405
    assert is_signed_in(client)
    client.post("/accounts/logout/")
    assert not is_signed_in(client)
    assert logged() == ["signed-in", "signed-out"]
    assert AccessEvent.objects.first().address == "127.0.0.1"
    assert analyst.password.startswith("argon2$argon2id$")


@pytest.mark.parametrize("wanted", ["https://other.test/", "//other.test/", "search", "/%0Ax"])
def test_signing_in_leads_only_to_a_page_of_this_site(client_of, analyst, wanted):
    assert client_of(analyst).get(f"/accounts/login/?next={wanted}").url == "/"


def test_a_refusal_does_not_tell_whether_the_account_exists(client, analyst, qa):
    qa.is_active = False
    qa.save()
    tries = [("analyst", "wrong"), ("a password, mistyped", "wrong"), ("qa", PASSWORD)]
    refusals = {str(sign_in(client, *pair).context["form"].errors) for pair in tries}
    assert len(refusals) == 1
    assert not is_signed_in(client)
    assert list(AccessEvent.objects.order_by("pk").values_list("person", "detail")) == [
        (analyst.pk, "The password is wrong."),
        (None, "The username is unknown."),
        (qa.pk, "The account is disabled."),
    ]


def test_failures_lock_the_account_from_any_address_for_a_while(analyst, qa, later):
    for host in range(5):
        sign_in(Client(REMOTE_ADDR=f"192.0.2.{host}"), "analyst", "wrong")
    assert logged() == ["sign-in-failed"] * 5 + ["locked"]
    client = Client(REMOTE_ADDR="192.0.2.0")
    later(minutes=14)
    assert sign_in(client, "analyst").status_code == 400
    assert sign_in(Client(REMOTE_ADDR="192.0.2.0"), "qa").status_code == 302
    later(minutes=2)
    assert sign_in(client, "analyst").status_code == 302


def test_only_failures_in_a_row_count(client, analyst, settings):
    settings.LOCK_OUT_FAILURES = 2
    statuses = [sign_in(client, "analyst", word).status_code for word in ["x", PASSWORD] * 2]
    assert statuses == [400, 302, 400, 302]


def test_an_authenticator_adds_a_second_step(client, analyst):
    give_authenticator(analyst)
    assert client.post("/accounts/code/", {"code": app_code()}).url == "/accounts/login/"
    second = sign_in(client, "analyst", query="?next=/search/").url
    assert not is_signed_in(client)
    assert "code is wrong" in client.post(second, {"code": "１２３"}).text
    assert client.post(second, {"code": app_code()}).url == "/search/"
    assert AccessEvent.objects.last().detail == "By password and code."


def test_the_right_password_buys_no_more_guesses_at_the_code(client, analyst, settings):
    settings.LOCK_OUT_FAILURES = 2
    give_authenticator(analyst)
    for _ in range(2):
        client.post(sign_in(client, "analyst").url, {"code": "wrong"})
    assert "locked until" in client.post("/accounts/code/", {"code": app_code()}).text
    assert not is_signed_in(client)


def test_the_second_step_does_not_wait_for_long(client, analyst, later):
    give_authenticator(analyst)
    second = sign_in(client, "analyst").url
    later(minutes=6)
    assert client.post(second, {"code": app_code()}).url == "/accounts/login/"


def test_work_keeps_a_session_but_background_polling_does_not(client_of, analyst, later):
    working, polling = client_of(analyst), client_of(analyst)
    later(minutes=20)
    assert is_signed_in(working)
    assert polling.get("/api/v1/me/", headers={"X-Background": "1"}).status_code == 200
    later(minutes=20)
    assert is_signed_in(working)
    assert "after 30 idle minutes" in polling.get("/search/", follow=True).text
    assert not is_signed_in(polling)
    assert logged() == ["timed-out"]


def test_one_address_may_try_only_so_often(client, db, settings):
    settings.SIGN_INS_PER_MINUTE = 2
    assert [sign_in(client, "").status_code for _ in range(3)] == [400, 400, 429]
    assert sign_in(Client(REMOTE_ADDR="192.0.2.1"), "").status_code == 400


def test_only_a_demo_shows_its_accounts(client, db, settings, tmp_path):
    assert DEMO_PASSWORD not in client.get("/accounts/login/").text
    settings.HOME = Home(tmp_path)
    settings.HOME.prepare(demo=True)
    page = client.get("/accounts/login/").text
    assert DEMO_PASSWORD in page
    assert all(
        f"?username={name}" in page for name in ("analyst", "qa", "auditor", "administrator")
    )
    create_account(None, "analyst", "Analyst", "analyst", DEMO_PASSWORD)
    assert sign_in(client, "analyst", DEMO_PASSWORD).status_code == 302
