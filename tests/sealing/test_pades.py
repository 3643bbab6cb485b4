import io
import random
import re
from datetime import UTC, datetime

import pytest

from qlims.errors import InputError
from qlims.sealing import import_pkcs12, rotate_key, seal_pdf, trusted_certificates, verify_pdf
from tests.sealing.authorities import as_pkcs12, certify, rsa_key, time_stamp_server
from tests.tools import run_tool

MOMENT = datetime(2031, 5, 4, 3, 2, 1, tzinfo=UTC)


@pytest.fixture
def sealed(pdf, home):
    return seal_pdf(pdf, home, "Approved (δ)")


def gap(sealed):
    start, end = re.search(rb"/ByteRange \[0 (\d+) (\d+)", sealed).groups()
    return int(start), int(end)


def changed(content, place):
    return content[:place] + (b"1" if content[place] != ord("1") else b"2") + content[place + 1 :]


def test_a_sealed_report_verifies_with_its_data_also_after_a_change_of_key(sealed, home):
    new = rotate_key(home)
    verdict = verify_pdf(sealed, trusted_certificates(home))
    assert verdict
    assert verdict.reason == "Approved (δ)"
    assert verdict.data == {"purity_percent": 99.5, "name": "δ 核"}
    untrusted = verify_pdf(sealed, [new])
    assert (untrusted.intact, untrusted.trusted, untrusted.data) == (True, False, None)


@pytest.mark.parametrize("own_key", [False, True])
def test_poppler_calls_the_seal_valid(pdf, home, tmp_path, own_key):
    if own_key:
        key = certify("Laboratory", certify("Root", authority=True), private=rsa_key())
        import_pkcs12(home, as_pkcs12(key), "secret")
    (tmp_path / "report.pdf").write_bytes(seal_pdf(pdf, home, "Approved"))
    output = run_tool("pdfsig", "-nocert", tmp_path / "report.pdf")
    for finding in ("Signature is Valid", "Total document signed", "ETSI.CAdES.detached"):
        assert finding in output


def test_any_signed_byte_that_changes_is_found(sealed, home):
    start, end = gap(sealed)
    signed = [*range(start), *range(end, len(sealed))]
    for place in [0, start - 1, end, len(sealed) - 1, *random.Random(1).sample(signed, 100)]:
        assert not verify_pdf(changed(sealed, place), trusted_certificates(home)).intact, place


def test_bytes_added_removed_or_hidden_in_the_seals_padding_are_found(sealed, home):
    _, end = gap(sealed)
    spaced = sealed[: end - 3] + b"  " + sealed[end - 1 :]
    for copy in (
        sealed + b"\n",
        b"\n" + sealed,
        sealed[:-1],
        sealed[:900],
        changed(sealed, end - 2),
        spaced,
    ):
        assert not verify_pdf(copy, trusted_certificates(home)).intact


def test_a_later_revision_is_found(sealed, home):
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter

    writer, revised = IncrementalPdfFileWriter(io.BytesIO(sealed)), io.BytesIO()
    writer.update_root()
    writer.write(revised)
    assert "does not cover" in verify_pdf(revised.getvalue(), trusted_certificates(home)).message


def test_an_unsealed_pdf_fails_and_another_file_is_bad_input(pdf):
    assert verify_pdf(pdf, []).message == "The file carries no seal."
    with pytest.raises(InputError, match="not a PDF"):
        verify_pdf(b"x,y\n", [])


def test_a_time_stamp_is_carried_and_checked(pdf, home, monkeypatch):
    with time_stamp_server(MOMENT) as (url, clock):
        monkeypatch.setenv("QLIMS_TIME_STAMP_URL", url)
        sealed = seal_pdf(pdf, home, "Approved")
    trusted = trusted_certificates(home)
    verdict = verify_pdf(sealed, trusted)
    assert verdict
    assert (verdict.stamped_at, verdict.stamped_by) == (MOMENT, "Test clock")
    assert not verdict.stamp_trusted
    assert verify_pdf(sealed, [*trusted, clock]).stamp_trusted

    year, earlier = (text.hex().upper().encode() for text in (b"20310504", b"20210504"))
    assert year in sealed
    assert "time stamp" in verify_pdf(sealed.replace(year, earlier), trusted).message


@pytest.mark.parametrize("fault", ["unavailable", "nonsense", "other digest"])
def test_nothing_is_sealed_without_the_time_stamp_that_was_asked_for(pdf, home, fault):
    with (
        time_stamp_server(MOMENT, fault) as (url, _),
        pytest.raises(InputError, match=r"server 127\.0\.0\.1 .* Nothing was sealed"),
    ):
        seal_pdf(pdf, home, "Approved", url)
