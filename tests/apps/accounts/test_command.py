import json
from datetime import timedelta

import pytest
from click.testing import CliRunner
from django.utils import timezone

from apps.accounts.models import User
from qlims.cli.main import main
from tests.apps.accounts.steps import TWICE, give_authenticator, is_signed_in


def account(*arguments):
    return CliRunner().invoke(main, ["account", *arguments])


def test_a_locked_out_administrator_gets_back_in(client, administrator):
    give_authenticator(administrator)
    User.objects.update(locked_until=timezone.now() + timedelta(minutes=5))
    assert json.loads(account("list", "--json").stdout)["state"] == "locked"
    account("unlock", "administrator", "--reason", "Mistyped")
    assert "active" in account("list").stdout
    link = account("reset", "administrator", "--reason", "Phone lost").stdout.split()[-1]
    client.post(link, TWICE)
    assert is_signed_in(client)


def test_a_new_administrator_can_be_invited(client, db):
    details = ["--name", "Deputy", "--role", "administrator", "--reason", "The other left"]
    client.post(account("invite", "deputy", *details).stdout.split()[-1], TWICE)
    assert client.get("/people/new/").status_code == 200


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["reset", "nobody", "--reason", "x"], "no account 'nobody'"),
        (["reset", "qa", "--reason", " "], "needs a reason"),
        (["invite", "QA", "--name", "x", "--role", "qa", "--reason", "x"], "is taken"),
        (["invite", "new", "--name", "x", "--role", "boss", "--reason", "x"], "not a valid choice"),
    ],
)
def test_a_mistake_is_named(qa, arguments, message):
    result = account(*arguments)
    assert result.exit_code != 0
    assert message in result.stderr


def test_a_mistaken_home_is_not_made(monkeypatch, tmp_path):
    monkeypatch.setenv("QLIMS_HOME", str(tmp_path / "typo"))
    assert "no installation" in account("list").stderr
    assert not (tmp_path / "typo").exists()
