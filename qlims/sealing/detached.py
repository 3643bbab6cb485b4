"""Detached CMS signatures, which `openssl cms -verify` checks as well."""

import hashlib
from collections.abc import Sequence

from asn1crypto import cms
from cryptography import x509
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding, pkcs7

from qlims.sealing.keys import current_key
from qlims.sealing.trust import Verdict
from qlims.site.home import Home

_OPTIONS = (
    pkcs7.PKCS7Options.DetachedSignature,
    pkcs7.PKCS7Options.Binary,
    pkcs7.PKCS7Options.NoCapabilities,
)


def sign(data: bytes, home: Home) -> bytes:
    """A signature on the data, in DER, that carries the time and the key's certificate."""
    key = current_key(home)
    key.require_valid_now()
    builder = pkcs7.PKCS7SignatureBuilder().set_data(data)
    builder = builder.add_signer(key.certificate, key.private, SHA256())
    for certificate in key.chain:
        builder = builder.add_certificate(certificate)
    return builder.sign(Encoding.DER, _OPTIONS)


def verify_signature(data: bytes, signature: bytes, trusted: Sequence[x509.Certificate]) -> Verdict:
    """Check what `sign` made. The verdict is false, never an error, for a damaged signature."""
    from pyhanko.sign.general import extract_certificate_info, extract_signer_info
    from pyhanko.sign.validation.generic_cms import extract_self_reported_ts, validate_sig_integrity

    try:
        signed = cms.ContentInfo.load(bytes(signature), strict=True)["content"]
        signer, certificates = extract_signer_info(signed), extract_certificate_info(signed)
        digest = hashlib.sha256(data).digest()
        matches, genuine = validate_sig_integrity(signer, certificates.signer_cert, "data", digest)
        if not genuine:
            return Verdict.broken("The signature is damaged.")
        if not matches:
            return Verdict.broken("The content is not what was signed.")
        signed_at = extract_self_reported_ts(signer)
        return Verdict.of_intact(
            certificates.signer_cert, certificates.other_certs, signed_at, trusted
        )
    # Damaged ASN.1 surfaces as almost any type of error.
    except Exception:
        return Verdict.broken("The signature is damaged.")
