"""The installation's sealing key, and the certificates of all the keys that it has had.

keys/seal-key.pem holds the current key with its certificates. keys/certificates/ holds only
public certificates, and keeps them after a change of key so that old seals still verify.
"""

import secrets
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import (
    Encoding,
    NoEncryption,
    PrivateFormat,
    load_pem_private_key,
    pkcs12,
)

from qlims.errors import InputError
from qlims.sealing.trust import (
    MAX_CERTIFICATE_BYTES,
    fingerprint,
    may_sign,
    name_of,
    read_certificates,
    to_asn1,
)
from qlims.site.home import Home
from qlims.site.private import locked, write_private

KEY_FILE = "seal-key.pem"
CERTIFICATES = "certificates"
LIFETIME = timedelta(days=30 * 365)
MAX_NAME_BYTES = 64
MIN_RSA_BITS = 2048
MIN_CURVE_BITS = 256


@dataclass(frozen=True)
class SealKey:
    private: ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey
    certificate: x509.Certificate
    chain: tuple[x509.Certificate, ...] = ()

    def require_valid_now(self) -> None:
        start, end = self.certificate.not_valid_before_utc, self.certificate.not_valid_after_utc
        if not start <= datetime.now(UTC) <= end:
            raise InputError(
                f"The certificate of {name_of(self.certificate)} is valid only from "
                f"{start:%Y-%m-%d} to {end:%Y-%m-%d}. Install another with `qlims seal`."
            )


def current_key(home: Home) -> SealKey:
    """The key that seals today, made on first use."""
    path = home.keys / KEY_FILE
    if not path.exists():
        home.prepare()
        with locked(home.keys / ".lock"):
            if not path.exists():
                _store(home, _make_key(_default_name(home)))
    try:
        content = path.read_bytes()
        # An RSA key was validated on import; doing so again costs far more than signing.
        private = load_pem_private_key(content, None, unsafe_skip_rsa_key_validation=True)
        certificate, *chain = x509.load_pem_x509_certificates(content)
    except ValueError as error:
        raise InputError(
            f"{path} is damaged. Restore it, or make a new key with `qlims seal rotate`."
        ) from error
    return SealKey(_usable(private), certificate, tuple(chain))


def certificate_path(home: Home) -> Path:
    """The file of the current certificate, to hand to those who verify reports."""
    return _public_path(home, current_key(home).certificate)


def trusted_certificates(home: Home) -> list[x509.Certificate]:
    """The certificates of this installation's keys, past and present. It creates nothing."""
    paths = sorted((home.keys / CERTIFICATES).glob("*.pem"))
    return [certificate for path in paths for certificate in read_certificates(path)]


def rotate_key(home: Home, name: str = "") -> x509.Certificate:
    """Replace the key with a new one, certified by itself in that name."""
    if len(name.encode()) > MAX_NAME_BYTES:
        raise InputError(f"A certificate's name holds at most {MAX_NAME_BYTES} bytes.")
    return _replace(home, _make_key(name or _default_name(home)))


def import_pkcs12(home: Home, content: bytes, password: str = "") -> x509.Certificate:
    """Replace the key with the laboratory's own, from the bytes of a .p12 or .pfx file."""
    if len(content) > MAX_CERTIFICATE_BYTES:
        raise InputError("The file is over 1 MB, which is too large for a PKCS#12 file.")
    try:
        found = pkcs12.load_key_and_certificates(content, password.encode() or None)
    except (ValueError, UnsupportedAlgorithm) as error:
        raise InputError("The password is wrong, or this is not a PKCS#12 file.") from error
    private, certificate, chain = found
    if private is None or certificate is None:
        raise InputError("The PKCS#12 file must hold both a private key and its certificate.")
    if not may_sign(to_asn1(certificate)):
        raise InputError(f"The certificate of {name_of(certificate)} is not meant for signing.")
    key = SealKey(_usable(private), certificate, tuple(chain))
    key.require_valid_now()
    return _replace(home, key)


def _usable(key: object) -> ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey:
    if isinstance(key, ec.EllipticCurvePrivateKey) and key.key_size >= MIN_CURVE_BITS:
        return key
    if isinstance(key, rsa.RSAPrivateKey) and key.key_size >= MIN_RSA_BITS:
        return key
    raise InputError(
        f"The key must be RSA of at least {MIN_RSA_BITS} bits, "
        f"or ECDSA of at least {MIN_CURVE_BITS}."
    )


def _default_name(home: Home) -> str:
    return f"qLIMS {'demo' if home.is_demo else 'seal'} {secrets.token_hex(4)}"


def _make_key(name: str) -> SealKey:
    private = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    # A day's grace, for a verifier whose clock is behind.
    start = datetime.now(UTC) - timedelta(days=1)
    signing_only = x509.KeyUsage(True, True, False, False, False, False, False, False, False)
    certificate = (
        x509.CertificateBuilder(
            issuer_name=subject,
            subject_name=subject,
            public_key=private.public_key(),
            serial_number=x509.random_serial_number(),
            not_valid_before=start,
            not_valid_after=start + LIFETIME,
        )
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(signing_only, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(private.public_key()), False)
        .sign(private, SHA256())
    )
    return SealKey(private, certificate)


def _replace(home: Home, key: SealKey) -> x509.Certificate:
    home.prepare()
    with locked(home.keys / ".lock"):
        _store(home, key)
    return key.certificate


def _store(home: Home, key: SealKey) -> None:
    """The certificate goes first, so that no key ever seals without being trusted."""
    public = _public_path(home, key.certificate)
    public.parent.mkdir(mode=0o700, exist_ok=True)
    write_private(public, key.certificate.public_bytes(Encoding.PEM))
    private = key.private.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    certificates = (each.public_bytes(Encoding.PEM) for each in (key.certificate, *key.chain))
    write_private(home.keys / KEY_FILE, b"".join([private, *certificates]))


def _public_path(home: Home, certificate: x509.Certificate) -> Path:
    return home.keys / CERTIFICATES / f"{fingerprint(certificate)[:16]}.pem"
