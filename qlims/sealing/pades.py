"""PAdES seals on PDFs."""

import hashlib
import io
import json
import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from urllib.parse import urlsplit

from asn1crypto import cms
from asn1crypto.keys import PrivateKeyInfo
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign import fields, signers, timestamps
from pyhanko.sign.general import extract_certificate_info
from pyhanko.sign.validation import EmbeddedPdfSignature, SignatureCoverageLevel
from pyhanko.sign.validation.generic_cms import extract_tst_data_iter, validate_sig_integrity
from pyhanko_certvalidator.registry import SimpleCertificateStore

from qlims.errors import InputError
from qlims.sealing.keys import SealKey, current_key
from qlims.sealing.trust import Verdict, is_trusted, name_of, to_asn1
from qlims.site.home import Home

MAX_PDF_BYTES = 100_000_000
STAMP_TIMEOUT_S = 15

# pyHanko logs a traceback for each fault that it meets in a file; the verdict says it in words.
logging.getLogger("pyhanko").setLevel(logging.CRITICAL)


def seal_pdf(pdf: bytes, home: Home, reason: str, time_stamp_url: str | None = None) -> bytes:
    """The PDF with a seal that certifies it and allows no later change.

    `time_stamp_url` is an RFC 3161 server, by default QLIMS_TIME_STAMP_URL. If one is set and
    gives no good stamp, nothing is sealed.
    """
    key = current_key(home)
    key.require_valid_now()
    url = os.environ.get("QLIMS_TIME_STAMP_URL") if time_stamp_url is None else time_stamp_url
    seal = signers.PdfSignatureMetadata(
        field_name="Seal",
        reason=reason,
        md_algorithm="sha256",
        subfilter=fields.SigSeedSubFilter.PADES,
        certify=True,
        docmdp_permissions=fields.MDPPerm.NO_CHANGES,
    )
    writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
    stamper = _Stamper(url) if url else None
    sealed = signers.sign_pdf(writer, seal, _signer(key), timestamper=stamper).getvalue()
    if stamper and not verify_pdf(sealed, [key.certificate]):
        raise stamper.refusal("gave a stamp that does not verify")
    return sealed


class _Stamper(timestamps.HTTPTimeStamper):
    """A time-stamp client whose failures a user can read."""

    def __init__(self, url: str) -> None:
        if not url.startswith(("http://", "https://")):
            raise InputError("The time-stamp server's address must start with http:// or https://.")
        super().__init__(url, timeout=STAMP_TIMEOUT_S)

    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> cms.ContentInfo:
        try:
            return await super().async_timestamp(message_digest, md_algorithm)
        except (OSError, ValueError, TypeError, KeyError) as error:
            raise self.refusal("gave no time stamp") from error

    def refusal(self, cause: str) -> InputError:
        # Only the host is named, since the address may hold a password.
        host = urlsplit(self.url).hostname
        return InputError(f"The time-stamp server {host} {cause}. Nothing was sealed; try again.")


def _signer(key: SealKey) -> signers.SimpleSigner:
    private = key.private.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption())
    chain = SimpleCertificateStore.from_certs(map(to_asn1, key.chain))
    return signers.SimpleSigner(to_asn1(key.certificate), PrivateKeyInfo.load(private), chain)


def verify_pdf(pdf: bytes, trusted: Sequence[x509.Certificate]) -> Verdict:
    """Check that the file is, to its last byte, what a trusted key sealed.

    A damaged or unsealed PDF gives a false verdict; only a file that shows no sign of being a
    PDF, or is too large, is an InputError.
    """
    if len(pdf) > MAX_PDF_BYTES:
        raise InputError(f"The file is over {MAX_PDF_BYTES // 10**6} MB: too large for a report.")
    if b"%PDF-" not in pdf[:1024] and b"%%EOF" not in pdf[-1024:]:
        raise InputError("The file is not a PDF.")
    try:
        return _examine(pdf, trusted)
    # A damaged file surfaces as almost any type of error.
    except Exception:
        return Verdict.broken("The file has been altered or damaged: its seal cannot be read.")


def _examine(pdf: bytes, trusted: Sequence[x509.Certificate]) -> Verdict:
    reader = PdfFileReader(io.BytesIO(pdf))
    if not reader.embedded_signatures:
        return Verdict.broken("The file carries no seal.")
    seal = reader.embedded_signatures[0]
    if seal.evaluate_signature_coverage() != SignatureCoverageLevel.ENTIRE_FILE:
        return Verdict.broken("The file has been altered: the seal does not cover all of it.")
    digest = seal.compute_digest()
    if not all(validate_sig_integrity(seal.signer_info, seal.signer_cert, "data", digest)):
        return Verdict.broken("The file has been altered since it was sealed.")
    if not _holds_only_signature(pdf, seal):
        return Verdict.broken("The file has been altered: there are foreign bytes in its seal.")
    verdict = Verdict.of_intact(
        seal.signer_cert, seal.other_embedded_certs, seal.self_reported_timestamp, trusted
    )
    data = _embedded_json(reader) if verdict else None
    verdict = replace(verdict, reason=str(seal.sig_object.get("/Reason", "")), data=data)
    return _with_time_stamp(verdict, seal, trusted)


def _holds_only_signature(pdf: bytes, seal: EmbeddedPdfSignature) -> bool:
    """The gap that a signature cannot cover must be that signature, then zeros."""
    _, start, end, _ = seal.byte_range
    signature = cms.ContentInfo.load(seal.pkcs7_content).dump().hex().encode()
    return pdf[start:end].lower() == b"<" + signature.ljust(end - start - 2, b"0") + b">"


def _with_time_stamp(
    verdict: Verdict, seal: EmbeddedPdfSignature, trusted: Sequence[x509.Certificate]
) -> Verdict:
    token = next(extract_tst_data_iter(seal.signer_info, signed=False), None)
    if token is None:
        return verdict
    content = token["encap_content_info"]["content"]
    stamp, signer = content.parsed, token["signer_infos"][0]
    certificates = extract_certificate_info(token)
    authority = certificates.signer_cert
    imprint = stamp["message_imprint"]
    stamped = _digest(imprint["hash_algorithm"], seal.signer_info["signature"].native)
    digest = _digest(signer["digest_algorithm"], bytes(content))
    genuine = all(validate_sig_integrity(signer, authority, "tst_info", digest))
    if not genuine or stamped != imprint["hashed_message"].native:
        return Verdict.broken("The file has been altered: its time stamp does not fit its seal.")
    moment = stamp["gen_time"].native
    usage = authority.extended_key_usage_value
    may_stamp = usage is not None and "time_stamping" in usage.native
    return replace(
        verdict,
        stamped_at=moment,
        stamped_by=name_of(x509.load_der_x509_certificate(authority.dump())),
        stamp_trusted=may_stamp
        and is_trusted(authority, certificates.other_certs, moment, trusted),
    )


def _digest(algorithm: cms.DigestAlgorithm, data: bytes) -> bytes:
    return hashlib.new(algorithm["algorithm"].native, data).digest()


def _embedded_json(reader: PdfFileReader) -> Any:
    try:
        attachment = reader.root["/Names"]["/EmbeddedFiles"]["/Names"][1].get_object()
        return json.loads(attachment["/EF"]["/F"].data)
    except (LookupError, ValueError):
        return None
