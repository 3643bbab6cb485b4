from django.test import Client

from apps.accounts.models import Token, User
from tests.apps.accounts.steps import (
    NEW_PASSWORD,
    TWICE,
    app_code,
    is_signed_in,
    script_of,
    shown,
    sign_in,
    typed_key,
)
from tests.laboratory import PASSWORD

OWN = {"password": PASSWORD}


def test_a_new_password_needs_the_old_one_and_ends_other_sessions(client_of, analyst):
    here, elsewhere = client_of(analyst), client_of(analyst)
    assert here.post("/profile/password/", TWICE | {"password": "wrong"}).status_code == 400
    assert here.post("/profile/password/", TWICE | OWN).url == "/profile/"
    assert (is_signed_in(here), is_signed_in(elsewhere)) == (True, False)
    assert sign_in(elsewhere, "analyst", NEW_PASSWORD).status_code == 302


def test_an_authenticator_is_proved_stored_encrypted_and_removed(client_of, qa, later):
    client, path = client_of(qa), "/profile/authenticator/"
    text = shown(client.get(path), "key")
    key = typed_key(text)
    assert "present code" in client.post(path, OWN | {"new_code": "wrong"}).text
    assert client.post(path, OWN | {"new_code": app_code(key)}).url == "/profile/"
    stored = str(User.objects.values().get())
    assert User.objects.get().totp_secret
    assert key.hex() not in stored
    assert text.replace(" ", "") not in stored
    assert text not in client.get(path).text
    assert client.post(path, OWN).status_code == 400
    later(seconds=30)
    assert client.post(path, OWN | {"code": app_code(key)}).url == "/profile/"
    assert not User.objects.get().totp_secret


def test_a_token_is_shown_once_stored_hashed_and_revocable(client_of, analyst, qa):
    client = client_of(analyst)
    secret = shown(client.post("/profile/tokens/new/", OWN | {"name": "Watcher"}))
    assert "of that name" in client.post("/profile/tokens/new/", OWN | {"name": "Watcher"}).text
    script = Client(headers={"Authorization": f"Bearer {secret}"})
    assert script.get("/api/v1/me/").json()["username"] == "analyst"
    assert secret[6:] not in str(Token.objects.values().get()) + client.get("/profile/").text
    token = Token.objects.get()
    assert token.last_used_on
    assert client_of(qa).post(f"/profile/tokens/{token.pk}/revoke/").status_code == 404
    client.post(f"/profile/tokens/{token.pk}/revoke/")
    assert script.get("/api/v1/me/").status_code == 401


def test_a_token_opens_no_page(analyst):
    assert script_of(analyst).get("/profile/").url.startswith("/accounts/login/")
