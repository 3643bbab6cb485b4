from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509

from qlims.errors import InputError
from qlims.sealing import (
    certificate_path,
    import_pkcs12,
    rotate_key,
    sign,
    trusted_certificates,
    verify_signature,
)
from qlims.sealing.keys import KEY_FILE, current_key
from qlims.site.home import Home
from tests.sealing.authorities import as_pkcs12, certify, rsa_key
from tests.tools import run_tool

DATA = b"approved\r\n\x00\xff\n"
ENCRYPTION_ONLY = x509.KeyUsage(False, False, False, False, True, False, False, False, False)


def test_one_private_key_is_made_on_first_use(home):
    assert trusted_certificates(home) == []
    assert not home.path.exists()
    with ThreadPoolExecutor(8) as pool:
        made = set(pool.map(lambda _: current_key(home).certificate, range(8)))
    assert list(made) == trusted_certificates(home)
    assert all(path.stat().st_mode & 0o077 == 0 for path in home.keys.rglob("*"))
    assert b"PRIVATE" not in certificate_path(home).read_bytes()


def test_a_signature_holds_for_its_data_and_its_installation_only(home, tmp_path):
    signature, trusted = sign(DATA, home), trusted_certificates(home)
    verdict = verify_signature(DATA, signature, trusted)
    assert verdict
    assert abs(verdict.signed_at - datetime.now(UTC)) < timedelta(minutes=5)
    assert not verify_signature(DATA + b" ", signature, trusted)
    foreign = verify_signature(DATA, sign(DATA, Home(tmp_path / "other")), trusted)
    assert (foreign.intact, foreign.trusted, bool(foreign)) == (True, False, False)


def test_a_damaged_signature_is_a_false_verdict(home):
    good, trusted = sign(DATA, home), trusted_certificates(home)
    for damaged in (b"", b"text", good[:-1], good + b"\0", good[:-1] + bytes([good[-1] ^ 1])):
        assert not verify_signature(DATA, damaged, trusted)


def test_openssl_accepts_the_signature(home, tmp_path):
    (tmp_path / "data").write_bytes(DATA)
    (tmp_path / "signature").write_bytes(sign(DATA, home))
    output = run_tool(
        *("openssl", "cms", "-verify", "-binary", "-inform", "DER", "-in", tmp_path / "signature"),
        *("-content", tmp_path / "data", "-CAfile", certificate_path(home), "-out", "/dev/null"),
    )
    assert "Verification successful" in output


def test_old_signatures_verify_after_a_change_of_key(home):
    old, old_key = sign(DATA, home), (home.keys / KEY_FILE).read_bytes()
    rotate_key(home, "Laboratory δ")
    new = sign(DATA, home)
    assert verify_signature(DATA, old, trusted_certificates(home))
    assert verify_signature(DATA, new, trusted_certificates(home)).signer == "Laboratory δ"
    assert old_key not in [path.read_bytes() for path in home.keys.rglob("*.pem")]


def test_the_laboratorys_key_is_trusted_through_its_authority(home):
    root = certify("Root", authority=True)
    middle = certify("Middle", root, authority=True)
    import_pkcs12(home, as_pkcs12(certify("Laboratory", middle, private=rsa_key())), "secret")
    signature = sign(DATA, home)
    assert verify_signature(DATA, signature, [root.certificate]).signer == "Laboratory"
    assert verify_signature(DATA, signature, [root.certificate])
    assert not verify_signature(DATA, signature, [certify("Root", authority=True).certificate])


def test_a_trusted_signer_cannot_vouch_for_another(home):
    signer = certify("Signer")
    import_pkcs12(home, as_pkcs12(certify("Other", signer)), "secret")
    assert not verify_signature(DATA, sign(DATA, home), [signer.certificate])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: as_pkcs12(certify("L"), "other"), "password is wrong"),
        (lambda: b"text", "not a PKCS#12"),
        (lambda: as_pkcs12(certify("L", days=(-9, -2))), "valid only from"),
        (lambda: as_pkcs12(certify("L", private=rsa_key(1024))), "at least 2048 bits"),
        (lambda: as_pkcs12(certify("L", extension=ENCRYPTION_ONLY)), "not meant for signing"),
    ],
)
def test_an_unfit_pkcs12_is_refused_and_the_key_stays(home, make, message):
    before = certificate_path(home)
    with pytest.raises(InputError, match=message):
        import_pkcs12(home, make(), "secret")
    assert certificate_path(home) == before


def test_a_damaged_key_is_not_silently_replaced(home):
    certificate_path(home)
    (home.keys / KEY_FILE).write_text("")
    with pytest.raises(InputError, match="damaged"):
        sign(DATA, home)
