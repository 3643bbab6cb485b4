import os
import subprocess
import sys

import pytest
from django.db import OperationalError, connection
from django.test import Client

from qlims.errors import InputError
from qlims.site.settings import environment
from tests.apps.accounts.steps import script_of, sign_in
from tests.database import ROOT


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer qlims_unknown", "Bearer é", "Basic eDp5"])
def test_the_api_answers_nobody_with_401(client, db, header):
    response = client.get("/api/v1/me/", headers={"Authorization": header})
    assert (response.status_code, response["WWW-Authenticate"][:6]) == (401, "Bearer")


def test_the_schema_names_the_token(analyst):
    schema = script_of(analyst).get("/api/v1/schema/?format=json").json()
    assert schema["components"]["securitySchemes"]["token"]["scheme"] == "bearer"
    assert {"token": []} in schema["paths"]["/api/v1/me/"]["get"]["security"]


def test_the_api_limits_each_person_apart(analyst, qa, settings):
    settings.API_REQUESTS_PER_MINUTE = 2
    script = script_of(analyst)
    answers = [script.get("/api/v1/me/") for _ in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert 0 < int(answers[-1]["Retry-After"]) <= 60
    assert script_of(qa).get("/api/v1/me/").status_code == 200


def test_a_cookie_writes_nothing_without_the_csrf_token(administrator, qa):
    client, body = Client(enforce_csrf_checks=True), {"reason": "Left"}
    assert sign_in(client, "qa").status_code == 403
    client.force_login(administrator)
    path = f"/people/{qa.pk}/disable/"
    assert client.post(f"/api/v1{path}", body).status_code == 403
    assert "Nothing was saved" in client.post(path, body).text
    body["csrfmiddlewaretoken"] = client.get(path).cookies["csrftoken"].value
    assert client.post(path, body).status_code == 302


def test_the_policy_allows_only_the_sites_own_scripts(client, db):
    policy = client.get("/accounts/login/")["Content-Security-Policy"].split("; ")
    assert {"default-src 'self'", "script-src 'self'", "form-action 'self'"} <= set(policy)


def test_health_follows_the_database(client, db):
    def fail(*_):
        raise OperationalError

    assert client.get("/health/").json() == {"status": "ok"}
    with connection.execute_wrapper(fail):
        assert client.get("/health/").status_code == 503


BEHIND_TLS = """
import os, django
django.setup()
from django.core.management import call_command
from django.test import Client
call_command("check", deploy=True, fail_level="WARNING")
print(Client().get("/people/", headers={"Host": "127.0.0.1:8000"}).url)
answer = Client().get("/people/", headers={"Host": "lims.example.org"}, secure=True)
print(answer.status_code, "Strict-Transport-Security" in answer, os.environ["QLIMS_TRUSTED_PROXY"])
"""


def test_one_variable_makes_the_deployment_check_clean(tmp_path):
    variables = {
        "QLIMS_HOME": str(tmp_path),
        "QLIMS_URL": "https://lims.example.org/",
        "DJANGO_SETTINGS_MODULE": "qlims.site.settings",
    }
    command = [sys.executable, "-c", BEHIND_TLS]
    done = subprocess.run(
        command, env=os.environ | variables, cwd=ROOT, capture_output=True, text=True
    )
    assert done.stdout.splitlines() == [
        "System check identified no issues (0 silenced).",
        "https://lims.example.org/people/",
        "302 True 127.0.0.1",
    ], done.stderr


@pytest.mark.parametrize(
    "url",
    ["lims.example.org", "ftp://x", "https://x/lims", "https://x:port", "https://[", "http://"],
)
def test_a_wrong_address_is_refused_by_name(monkeypatch, url):
    monkeypatch.setenv("QLIMS_URL", url)
    with pytest.raises(InputError, match="QLIMS_URL"):
        environment.site_url()


@pytest.mark.parametrize("text", ["0", "-5", "ten", "1.5"])
def test_a_wrong_number_is_refused_by_name(monkeypatch, text):
    monkeypatch.setenv("QLIMS_IDLE_MINUTES", text)
    with pytest.raises(InputError, match="QLIMS_IDLE_MINUTES"):
        environment.whole_number("QLIMS_IDLE_MINUTES", 30)


def test_a_provider_needs_all_its_variables_and_tls(monkeypatch):
    monkeypatch.setenv("QLIMS_OIDC_ISSUER", "http://id.example.org")
    with pytest.raises(InputError, match="needs all of"):
        environment.identity_provider()
    monkeypatch.setenv("QLIMS_OIDC_CLIENT_ID", "qlims")
    monkeypatch.setenv("QLIMS_OIDC_CLIENT_SECRET", "secret")
    with pytest.raises(InputError, match="https://"):
        environment.identity_provider()
