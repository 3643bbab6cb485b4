import json

import pytest
from click.testing import CliRunner

from qlims.cli.main import main
from qlims.sealing import certificate_path, seal_pdf
from tests.sealing.authorities import as_pkcs12, certify


def qlims(*arguments, **options):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **options)


@pytest.fixture
def report(pdf, home, tmp_path):
    path = tmp_path / "my report.pdf"
    path.write_bytes(seal_pdf(pdf, home, "Approved \x1b[2J"))
    return path


def test_verify_accepts_the_report_with_no_database_and_refuses_an_altered_copy(report, home):
    result = qlims("verify", report)
    assert (result.exit_code, result.stdout.split()[0]) == (0, "VALID")
    assert "\x1b" not in result.stdout
    assert not home.database.exists()
    report.write_bytes(report.read_bytes() + b" ")
    result = qlims("verify", report)
    assert (result.exit_code, "altered" in result.stdout) == (1, True)


def test_elsewhere_the_certificate_must_be_named(report, home, tmp_path):
    elsewhere = {"QLIMS_HOME": str(tmp_path / "elsewhere")}
    result = qlims("verify", report, env=elsewhere)
    assert (result.exit_code, "--trust" in result.stdout) == (1, True)
    assert qlims("verify", report, "--trust", certificate_path(home), env=elsewhere).exit_code == 0
    assert not (tmp_path / "elsewhere").exists()


def test_in_a_batch_a_bad_file_gets_an_error_and_the_others_go_on(report, tmp_path):
    result = qlims("verify", "--json", tmp_path / "missing.pdf", __file__, report)
    missing, other, good = map(json.loads, result.stdout.splitlines())
    assert result.exit_code == 2
    assert "missing.pdf: No such file" in missing["error"]
    assert "not a PDF" in other["error"]
    assert (good["path"], good["valid"], good["data"]["purity_percent"]) == (
        str(report),
        True,
        99.5,
    )


def test_a_bad_certificate_file_is_bad_input(report):
    result = qlims("verify", report, "--trust", report)
    assert (result.exit_code, "not a certificate" in result.stderr) == (2, True)


def test_after_a_change_of_key_the_report_verifies_but_not_with_the_new_key_alone(report, tmp_path):
    assert "Our seal" in qlims("seal", "rotate", "--name", "Our seal").stdout
    (tmp_path / "own.p12").write_bytes(as_pkcs12(certify("Own key")))
    assert qlims("seal", "import", tmp_path / "own.p12", input="wrong\n").exit_code == 2
    assert qlims("seal", "import", tmp_path / "own.p12", input="secret\n").exit_code == 0
    shown = json.loads(qlims("seal", "show", "--json").stdout)
    assert shown["name"] == "Own key"
    assert qlims("verify", report).exit_code == 0
    assert qlims("verify", report, "--trust", shown["certificate"]).exit_code == 1
