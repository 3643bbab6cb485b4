"""A small OpenID Connect provider on loopback, which can be told to answer wrongly."""

import base64
import hashlib
import json
import secrets
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from cryptography.hazmat.primitives.asymmetric import padding, rsa
from cryptography.hazmat.primitives.hashes import SHA256

CLIENT_ID, CLIENT_SECRET = "qlims", "the-client-secret"
KEY = rsa.generate_private_key(65537, 2048)


def encoded(data):
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()


class Provider(ThreadingHTTPServer):
    """Vouches for anybody as "subject-1". `claims` override its own; a `key` of None signs not."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.issuer = f"http://127.0.0.1:{self.server_port}"
        self.claims, self.key, self.grants = {}, KEY, {}

    def authorize(self, address):
        """Where the browser is sent back to."""
        asked, code = dict(parse_qsl(urlsplit(address).query)), secrets.token_hex()
        self.grants[code] = asked
        return f"{asked['redirect_uri']}?{urlencode({'code': code, 'state': asked['state']})}"

    def id_token(self, nonce):
        now = int(time.time())
        claims = {"iss": self.issuer, "sub": "subject-1", "aud": CLIENT_ID, "nonce": nonce}
        claims |= {"iat": now, "exp": now + 60} | self.claims
        header = {"alg": "RS256" if self.key else "none", "kid": "1"}
        text = ".".join(encoded(json.dumps(part).encode()) for part in (header, claims))
        signature = self.key.sign(text.encode(), padding.PKCS1v15(), SHA256()) if self.key else b""
        return f"{text}.{encoded(signature)}"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        issuer = self.server.issuer
        if self.path.startswith("/authorize"):
            self.answer(302, {}, Location=self.server.authorize(self.path))
        elif self.path == "/keys":
            modulus = encoded(KEY.public_key().public_numbers().n.to_bytes(256))
            self.answer(200, {"keys": [{"kty": "RSA", "kid": "1", "n": modulus, "e": "AQAB"}]})
        else:
            metadata = {
                "issuer": issuer,
                "authorization_endpoint": f"{issuer}/authorize",
                "token_endpoint": f"{issuer}/token",
                "jwks_uri": f"{issuer}/keys",
                "id_token_signing_alg_values_supported": ["RS256", "none"],
            }
            self.answer(200, metadata)

    def do_POST(self):
        sent = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        grant = self.server.grants.pop(sent["code"], {})
        client = base64.b64encode(f"{CLIENT_ID}:{CLIENT_SECRET}".encode()).decode()
        challenge = encoded(hashlib.sha256(sent["code_verifier"].encode()).digest())
        is_client = self.headers["Authorization"] == f"Basic {client}"
        if is_client and grant.get("code_challenge") == challenge:
            token = self.server.id_token(grant["nonce"])
            self.answer(200, {"access_token": "unused", "token_type": "Bearer", "id_token": token})
        else:
            self.answer(400, {"error": "invalid_grant"})

    def answer(self, status, body, **headers):
        self.send_response(status)
        for name, value in {"Content-Type": "application/json", **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


@contextmanager
def running_provider(settings, monkeypatch):
    """Starts a provider, and configures the site for it through its variables."""
    from qlims.site.settings.environment import identity_provider

    with Provider() as provider:
        monkeypatch.setenv("QLIMS_OIDC_ISSUER", provider.issuer)
        monkeypatch.setenv("QLIMS_OIDC_CLIENT_ID", CLIENT_ID)
        monkeypatch.setenv("QLIMS_OIDC_CLIENT_SECRET", CLIENT_SECRET)
        monkeypatch.setenv("QLIMS_OIDC_NAME", "Campus")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        settings.OIDC = identity_provider()
        threading.Thread(target=provider.serve_forever, args=[0.01]).start()
        try:
            yield provider
        finally:
            provider.shutdown()
