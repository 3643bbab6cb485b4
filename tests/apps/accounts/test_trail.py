from apps.accounts.models import Token, User
from apps.audit.models import Event
from tests.apps.accounts.steps import (
    NEW_PASSWORD,
    TWICE,
    app_code,
    shown,
    sign_in,
    typed_key,
)
from tests.laboratory import PASSWORD


def test_the_trail_has_who_and_why_for_an_account_and_none_of_its_secrets(client, administrator):
    start = Event.objects.latest("pk").pk
    sign_in(client, "administrator")
    newcomer = {"name": "Night QA", "username": "night", "role": "qa", "reason": "Joined"}
    client.post(shown(client.post("/people/new/", newcomer | {"password": PASSWORD})), TWICE)
    own = {"password": NEW_PASSWORD}
    client.post("/profile/tokens/new/", own | {"name": "Script"})
    key = typed_key(shown(client.get("/profile/authenticator/"), "key"))
    client.post("/profile/authenticator/", own | {"new_code": app_code(key)})
    client.post("/accounts/logout/")

    events = Event.objects.filter(pk__gt=start).order_by("pk")
    assert set(events.values_list("actor__username", "reason", "source")) == {
        ("administrator", "", "page"),
        ("administrator", "Joined", "page"),
        ("night", "", "page"),
        ("night", "Password chosen through a one-time link", "page"),
        ("night", "New API token", "page"),
        ("night", "Authenticator app set up", "page"),
    }
    person, trail = User.objects.get(username="night"), str(list(events.values()))
    for secret in (person.password, person.totp_secret, Token.objects.get().digest):
        assert secret not in trail


def test_a_failed_sign_in_reaches_the_trail_in_nobodys_name(client, qa):
    sign_in(client, "qa", "wrong")
    event = Event.objects.get(subject="accounts_accessevent")
    assert (event.actor, event.new["person_id"]) == (None, qa.pk)
