from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest
from django import forms
from django.db import connection
from django.utils import timezone

from apps.accounts import totp
from apps.accounts.credentials import CredentialsForm, confirm
from apps.accounts.models import AccessEvent
from qlims.errors import InputError
from tests.apps.accounts.steps import KEY, app_code, give_authenticator, logged, proof, sign_in
from tests.laboratory import PASSWORD


class SigningForm(CredentialsForm):
    comment = forms.CharField()


def test_a_proof_is_one_persons_and_goes_stale(analyst, qa, later):
    confirmation = confirm(analyst, PASSWORD)
    confirmation.vouch_for(analyst)
    with pytest.raises(InputError, match="your own password"):
        confirmation.vouch_for(qa)
    confirmation = proof(analyst)
    later(minutes=11)
    with pytest.raises(InputError, match="just now"):
        confirmation.vouch_for(analyst)


def test_failed_signings_are_logged_and_lock_the_account(client, qa, settings):
    settings.LOCK_OUT_FAILURES = 2
    for password, message in [("x", "wrong.$"), ("x", "wrong.*locked"), (PASSWORD, "locked until")]:
        with pytest.raises(InputError, match=message):
            confirm(qa, password)
    assert logged() == ["signing-failed", "signing-failed", "locked", "signing-failed"]
    assert sign_in(client, "qa").status_code == 400


def test_the_form_leaves_a_confirmation_in_place_of_the_password(qa):
    form = SigningForm({"comment": "Fine", "password": PASSWORD}, actor=qa)
    assert list(form.fields) == ["comment", "password"]
    assert form.is_valid()
    assert list(form.cleaned_data) == ["comment", "confirmation"]
    assert form.cleaned_data["confirmation"].person == qa
    refused = SigningForm({"comment": "Fine", "password": "not the password"}, actor=qa)
    assert refused.non_field_errors() == ["The password is wrong."]
    assert "not the password" not in str(refused)


def test_a_code_is_needed_works_once_and_is_not_spent_on_a_faulty_form(qa, later):
    give_authenticator(qa)
    data = {"comment": "Fine", "password": PASSWORD, "code": app_code()}
    assert list(SigningForm(data | {"code": ""}, actor=qa).errors) == ["code"]
    assert list(SigningForm(data | {"comment": ""}, actor=qa).errors) == ["comment"]
    assert SigningForm(data, actor=qa).is_valid()
    assert "used already" in SigningForm(data, actor=qa).non_field_errors()[0]
    later(seconds=30)
    with pytest.raises(InputError, match="code is wrong"):
        confirm(qa, PASSWORD)
    assert confirm(qa, PASSWORD, app_code()).means == "password and code"


# RFC 6238, appendix B: the last six digits of its SHA-1 rows.
@pytest.mark.parametrize(
    ("time_s", "code"), [(59, "287082"), (1111111109, "081 804"), (2000000000, "279037")]
)
def test_codes_are_those_of_the_standard(monkeypatch, time_s, code):
    def step_found(offset_s):
        monkeypatch.setattr(timezone, "now", lambda: datetime.fromtimestamp(time_s + offset_s, UTC))
        return totp.matching_step(totp.encrypt(KEY), code)

    assert [step_found(offset_s) for offset_s in (0, 30, 60)] == [time_s // 30] * 2 + [None]


def test_the_secret_is_unreadable_without_the_homes_key(qa, settings):
    give_authenticator(qa)
    settings.SECRET_KEY = "another installation's"
    with pytest.raises(InputError, match="another secret key"):
        confirm(qa, PASSWORD, app_code())


@pytest.mark.django_db(transaction=True)
def test_guesses_sent_at_once_get_no_extra_tries(qa, settings):
    settings.LOCK_OUT_FAILURES = 2

    def guess(password):
        try:
            with pytest.raises(InputError):
                confirm(qa, password)
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(guess, "abcd"))
    assert AccessEvent.objects.filter(detail="The password is wrong.").count() == 2
