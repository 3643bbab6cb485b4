"""A certificate authority and a time-stamp server of the tests' own."""

import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

from asn1crypto import keys, tsp
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12

from qlims.sealing.keys import SealKey
from qlims.sealing.trust import to_asn1


def certify(name, issuer=None, authority=False, private=None, days=(-1, 30), extension=None):
    private = private or ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    builder = x509.CertificateBuilder(
        issuer.certificate.subject if issuer else subject,
        subject,
        private.public_key(),
        x509.random_serial_number(),
        *(datetime.now(UTC) + timedelta(days=day) for day in days),
    ).add_extension(x509.BasicConstraints(authority, None), critical=True)
    if extension:
        builder = builder.add_extension(extension, critical=True)
    certificate = builder.sign(issuer.private if issuer else private, hashes.SHA256())
    return SealKey(private, certificate, (issuer.certificate,) if issuer else ())


def as_pkcs12(key, password="secret"):
    protection = serialization.BestAvailableEncryption(password.encode())
    return pkcs12.serialize_key_and_certificates(
        b"seal", key.private, key.certificate, key.chain, protection
    )


def rsa_key(bits=2048):
    return rsa.generate_private_key(65537, bits)


@contextmanager
def time_stamp_server(moment, fault=None):
    """Yields the address and certificate of an RFC 3161 server on loopback."""
    from pyhanko.sign.timestamps import DummyTimeStamper

    usage = x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.TIME_STAMPING])
    key = certify("Test clock", private=rsa_key(), extension=usage)
    form = (Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    private = keys.PrivateKeyInfo.load(key.private.private_bytes(*form))
    clock = DummyTimeStamper(to_asn1(key.certificate), private, fixed_dt=moment)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            request = tsp.TimeStampReq.load(self.rfile.read(int(self.headers["Content-Length"])))
            if fault == "other digest":
                request["message_imprint"]["hashed_message"] = bytes(32)
            reply = b"?" if fault == "nonsense" else clock.request_tsa_response(request).dump()
            self.send_response(503 if fault == "unavailable" else 200)
            self.send_header("Content-Type", "application/timestamp-reply")
            self.end_headers()
            self.wfile.write(reply)

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/", key.certificate
        finally:
            server.shutdown()
