import pytest
from cryptography.hazmat.primitives.asymmetric import rsa
from django.test import Client

from apps.accounts.credentials import confirm
from apps.accounts.models import AccessEvent, User
from tests.apps.accounts.provider import running_provider
from tests.apps.accounts.steps import app_code, give_authenticator, is_signed_in, logged, sign_in
from tests.laboratory import PASSWORD


@pytest.fixture
def provider(db, settings, monkeypatch):
    with running_provider(settings, monkeypatch) as provider:
        yield provider


@pytest.fixture
def linked(provider, qa):
    qa.identity = f"{provider.issuer} subject-1"
    qa.save()
    return qa


def round_trip(client, provider, query=""):
    return client.get(provider.authorize(client.get(f"/accounts/oidc/{query}").url))


def test_a_linked_person_signs_in_through_the_provider_and_signs_by_password(
    client, client_of, provider, qa
):
    own = client_of(qa)
    own.post("/profile/oidc/", {"password": PASSWORD})
    assert round_trip(own, provider).url == "/profile/"
    assert sign_in(client, "qa").status_code == 400
    assert "Continue with Campus" in client.get("/accounts/login/").text
    assert round_trip(client, provider, "?next=/search/").url == "/search/"
    assert client.get("/api/v1/me/").json()["username"] == "qa"
    assert confirm(qa, PASSWORD).person == qa


def test_the_provider_opens_no_account_even_under_a_known_name(client, provider, qa):
    provider.claims = {"sub": "qa", "preferred_username": "qa"}
    assert round_trip(client, provider).status_code == 403
    assert not is_signed_in(client)
    assert list(User.objects.values_list("identity")) == [("",)]
    assert logged() == ["sign-in-failed"]


def test_a_cookie_alone_links_nothing(client_of, provider, qa):
    assert round_trip(client_of(qa), provider).status_code == 403
    assert not User.objects.get().identity


def test_one_identity_has_one_account(client_of, provider, linked, analyst):
    client = client_of(analyst)
    client.post("/profile/oidc/", {"password": PASSWORD})
    assert "linked to another account" in round_trip(client, provider).text


@pytest.mark.parametrize(
    "claims",
    [
        {"iss": "https://other.test"},
        {"aud": "another-client"},
        {"aud": "another-client", "azp": "qlims"},
        {"nonce": "stale"},
        {"nonce": "stale", "nonce_supported": False},
        {"exp": 1},
        {"sub": "a\0"},
    ],
    ids=str,
)
def test_a_token_with_a_wrong_claim_is_refused(client, provider, linked, claims):
    provider.claims = claims
    assert round_trip(client, provider).status_code == 400
    assert not is_signed_in(client)
    assert "was refused" in AccessEvent.objects.get().detail


@pytest.mark.parametrize("signed", [True, False])
def test_a_token_without_the_providers_signature_is_refused(client, provider, linked, signed):
    provider.key = rsa.generate_private_key(65537, 2048) if signed else None
    assert round_trip(client, provider).status_code == 400
    assert not is_signed_in(client)


def test_an_answer_works_once_and_only_in_the_browser_that_asked(client, provider, linked):
    answer = provider.authorize(client.get("/accounts/oidc/").url)
    assert Client().get(answer).status_code == 400
    assert client.get(answer).status_code == 302
    assert client.get(answer).status_code == 400


def test_the_provider_gets_nobody_past_a_code_or_a_disabled_account(client, provider, linked):
    give_authenticator(linked)
    second = round_trip(client, provider).url
    assert not is_signed_in(client)
    client.post(second, {"code": app_code()})
    assert is_signed_in(client)
    User.objects.update(is_active=False)
    assert "account is disabled" in round_trip(Client(), provider).text


def test_a_provider_that_is_down_or_says_no_gets_a_plain_message(client, provider):
    assert "access_denied" in client.get("/accounts/oidc/callback/?error=access_denied").text
    provider.shutdown()
    provider.server_close()
    assert "Campus does not answer" in client.get("/accounts/oidc/").text


def test_without_the_provider_the_password_signs_in_again(client, linked, settings):
    settings.OIDC = {}
    assert client.get("/accounts/oidc/").status_code == 404
    assert sign_in(client, "qa").status_code == 302
