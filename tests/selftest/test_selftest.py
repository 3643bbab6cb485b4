import json
from dataclasses import replace

from click.testing import CliRunner

from qlims.cli.main import main
from qlims.selftest import cases


def run(*arguments):
    return CliRunner().invoke(main, [*map(str, arguments), "--json"])


def test_every_case_holds_and_the_record_is_sealed():
    done = run("selftest")
    outcome = json.loads(done.stdout)
    assert [case["name"] for case in outcome["cases"] if not case["passed"]] == []
    assert done.exit_code == 0
    verified = json.loads(run("verify", outcome["record"]).stdout)
    assert verified["valid"] and verified["data"]["cases"] == outcome["cases"]


def test_a_wrong_answer_and_an_error_fail_and_stay_on_record(monkeypatch, tmp_path):
    first = cases.CASES[0]
    broken = (replace(first, compute=lambda: 0.9980), replace(first, compute=lambda: 1 / 0))
    monkeypatch.setattr(cases, "CASES", broken)
    assert run("selftest", "--output", tmp_path / "record.pdf").exit_code == 1
    recorded = json.loads(run("verify", tmp_path / "record.pdf").stdout)["data"]["cases"]
    assert [case["passed"] for case in recorded] == [False, False]
    assert "ZeroDivisionError" in recorded[1]["error"]
