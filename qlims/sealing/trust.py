"""Whose signatures count, and the outcome of checking one."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from asn1crypto import x509 as asn1
from cryptography import x509
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding

from qlims.errors import InputError

MAX_CERTIFICATE_BYTES = 1_000_000


@dataclass(frozen=True)
class Verdict:
    """The outcome of checking a seal or a signature; true only if it is intact and trusted.

    `signed_at` is by the signer's clock, and `stamped_at` by the time-stamp authority's.
    `data` is a report's embedded JSON, given only when the verdict is true.
    """

    intact: bool
    trusted: bool
    message: str
    signer: str = ""
    fingerprint: str = ""
    signed_at: datetime | None = None
    reason: str = ""
    stamped_at: datetime | None = None
    stamped_by: str = ""
    stamp_trusted: bool = False
    data: Any = None

    @property
    def valid(self) -> bool:
        return self.intact and self.trusted

    def __bool__(self) -> bool:
        return self.valid

    @classmethod
    def broken(cls, message: str) -> "Verdict":
        return cls(intact=False, trusted=False, message=message)

    @classmethod
    def of_intact(
        cls,
        signer: asn1.Certificate,
        chain: Sequence[asn1.Certificate],
        signed_at: datetime | None,
        trusted: Sequence[x509.Certificate],
    ) -> "Verdict":
        """The verdict on an unaltered signature, which now depends on who made it."""
        certificate = x509.load_der_x509_certificate(signer.dump())
        known = is_trusted(signer, chain, signed_at, trusted)
        name = name_of(certificate)
        message = (
            f"Unchanged since it was sealed by {name}."
            if known
            else f"Sealed with a certificate that is not trusted, in the name of {name}."
        )
        return cls(True, known, message, name, fingerprint(certificate), signed_at)


def is_trusted(
    signer: asn1.Certificate,
    chain: Sequence[asn1.Certificate],
    moment: datetime | None,
    trusted: Sequence[x509.Certificate],
) -> bool:
    """Whether the signer is listed, or was certified at that moment by a listed authority.

    Nothing is fetched, so revocation is not checked.
    """
    listed = [to_asn1(certificate) for certificate in trusted]
    if any(signer.dump() == certificate.dump() for certificate in listed):
        return True
    authorities = [certificate for certificate in listed if certificate.ca]
    if not authorities or not may_sign(signer):
        return False

    from pyhanko_certvalidator import CertificateValidator, ValidationContext, errors

    context = ValidationContext(trust_roots=authorities, moment=moment, allow_fetching=False)
    try:
        asyncio.run(CertificateValidator(signer, chain, context).async_validate_path())
    except (errors.PathError, errors.ValidationError):
        return False
    return True


def may_sign(certificate: asn1.Certificate) -> bool:
    usage = certificate.key_usage_value
    return usage is None or bool(usage.native & {"digital_signature", "non_repudiation"})


def read_certificates(path: Path) -> list[x509.Certificate]:
    """The certificates in a PEM file, or the one in a DER file."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_CERTIFICATE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from error
    if len(content) > MAX_CERTIFICATE_BYTES:
        raise InputError(f"{path}: over 1 MB, which is too large for a file of certificates.")
    try:
        if b"-----BEGIN" in content:
            return x509.load_pem_x509_certificates(content)
        return [x509.load_der_x509_certificate(content)]
    except ValueError as error:
        raise InputError(f"{path}: not a certificate in PEM or DER form.") from error


def name_of(certificate: x509.Certificate) -> str:
    names = certificate.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)
    return str(names[0].value) if names else certificate.subject.rfc4514_string()


def fingerprint(certificate: x509.Certificate) -> str:
    """The certificate's SHA-256, in hexadecimal."""
    return certificate.fingerprint(SHA256()).hex()


def to_asn1(certificate: x509.Certificate) -> asn1.Certificate:
    return asn1.Certificate.load(certificate.public_bytes(Encoding.DER))
