"""The six-digit codes of an authenticator app (RFC 6238), and their secret at rest."""

import base64
import hmac
import secrets

from cryptography.fernet import Fernet, InvalidToken
from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.totp import TOTP
from django.utils import timezone
from django.utils.crypto import salted_hmac

from qlims.errors import InputError

STEP_S = 30


def new_secret() -> str:
    """A fresh secret, encrypted."""
    return encrypt(secrets.token_bytes(20))


def encrypt(key: bytes) -> str:
    return _cipher().encrypt(key).decode()


def typed_key(secret: str) -> str:
    """The secret as a person types it into an app."""
    text = base64.b32encode(_decrypt(secret)).decode()
    return " ".join(text[start : start + 4] for start in range(0, len(text), 4))


def qr_code(secret: str, username: str) -> str:
    """The secret as an app scans it: the data URL of an image."""
    import qrcode
    from qrcode.image.svg import SvgPathFillImage

    address = _generator(secret).get_provisioning_uri(username, "qLIMS")
    image = qrcode.make(address, image_factory=SvgPathFillImage).to_string()
    return f"data:image/svg+xml;base64,{base64.b64encode(image).decode()}"


def matching_step(secret: str, code: str) -> int | None:
    """The time step whose code this is, allowing for a clock that is one step off."""
    generator, typed = _generator(secret), "".join(code.split()).encode()
    now = int(timezone.now().timestamp()) // STEP_S
    for step in (now + 1, now, now - 1):
        if hmac.compare_digest(generator.generate(step * STEP_S), typed):
            return step
    return None


def _generator(secret: str) -> TOTP:
    return TOTP(_decrypt(secret), 6, SHA1(), STEP_S)


def _decrypt(secret: str) -> bytes:
    try:
        return _cipher().decrypt(secret)
    except InvalidToken as error:
        raise InputError(
            "Your authenticator's secret cannot be read, since this server has another secret "
            "key than the one that stored it. Ask an administrator to reset your account."
        ) from error


def _cipher() -> Fernet:
    key = salted_hmac("qlims.accounts.totp", "", algorithm="sha256").digest()
    return Fernet(base64.urlsafe_b64encode(key))
