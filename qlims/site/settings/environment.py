"""Reads the variables of sign-in and TLS, and refuses a wrong one by its name."""

import os
from urllib.parse import SplitResult, urlsplit

from qlims.errors import InputError

LOOPBACK = ("localhost", "127.0.0.1", "::1")


def whole_number(name: str, default: int) -> int:
    text = os.environ.get(name, "").strip() or str(default)
    if not text.isdecimal() or not 0 < int(text) <= 1_000_000:
        raise InputError(f"{name} must be a whole number from 1 to 1000000, not {text!r}.")
    return int(text)


def site_url() -> SplitResult:
    """The address that people type; all of its parts are empty if none is set."""
    url = _address("QLIMS_URL")
    if url.path:
        raise InputError("QLIMS_URL can have no path: give qLIMS a host name of its own.")
    return url


def identity_provider() -> dict[str, str]:
    """The OpenID Connect provider; empty if there is none."""
    issuer = _address("QLIMS_OIDC_ISSUER")
    client_id = os.environ.get("QLIMS_OIDC_CLIENT_ID", "")
    client_secret = os.environ.get("QLIMS_OIDC_CLIENT_SECRET", "")
    given = [issuer.netloc, client_id, client_secret]
    if not any(given):
        return {}
    if not all(given):
        raise InputError(
            "Single sign-on needs all of QLIMS_OIDC_ISSUER, QLIMS_OIDC_CLIENT_ID and "
            "QLIMS_OIDC_CLIENT_SECRET."
        )
    if issuer.scheme != "https" and issuer.hostname not in LOOPBACK:
        raise InputError("QLIMS_OIDC_ISSUER must begin with https://.")
    return {
        "issuer": issuer.geturl(),
        "client_id": client_id,
        "client_secret": client_secret,
        "name": os.environ.get("QLIMS_OIDC_NAME") or "Single sign-on",
    }


def _address(name: str) -> SplitResult:
    text = os.environ.get(name, "").strip().rstrip("/")
    refusal = f"{name} must be an address such as https://name.example.org, not {text!r}."
    try:
        url = urlsplit(text)
        is_plain = url.port != 0 and not (url.query or url.fragment or url.username or " " in text)
    except ValueError as error:
        raise InputError(refusal) from error
    if text and not (is_plain and url.scheme in ("http", "https") and url.hostname):
        raise InputError(refusal)
    return url
