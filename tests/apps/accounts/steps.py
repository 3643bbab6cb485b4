"""What people do at the sign-in page and with an authenticator app."""

import base64
import hmac
import re
import struct

from django.test import Client
from django.utils import timezone

from apps.accounts import totp
from apps.accounts.credentials import Confirmation
from apps.accounts.models import AccessEvent
from apps.accounts.tokens import create_token
from tests.laboratory import PASSWORD

NEW_PASSWORD = "ninety degrees of pulse"
TWICE = {"new_password": NEW_PASSWORD, "repeated": NEW_PASSWORD}
# The key of the test vectors in RFC 6238.
KEY = b"12345678901234567890"


def sign_in(client, username, password=PASSWORD, query=""):
    return client.post(f"/accounts/login/{query}", {"username": username, "password": password})


def is_signed_in(client):
    return client.get("/api/v1/me/").status_code == 200


def logged():
    return list(AccessEvent.objects.order_by("pk").values_list("kind", flat=True))


def give_authenticator(person):
    person.totp_secret = totp.encrypt(KEY)
    person.save()


def app_code(key=KEY, steps_ahead=0):
    """What an authenticator app shows now, worked out without the library that qLIMS uses."""
    step = int(timezone.now().timestamp()) // 30 + steps_ahead
    mac = hmac.digest(key, struct.pack(">Q", step), "sha1")
    [number] = struct.unpack_from(">I", mac, mac[-1] & 15)
    return f"{(number & 0x7FFFFFFF) % 10**6:06}"


def typed_key(text):
    return base64.b32decode(text.replace(" ", ""))


def shown(response, element="secret"):
    return re.search(rf'id="{element}"[^>]*>([^<]+)<', response.text)[1]


def proof(person):
    return Confirmation(person, timezone.now(), "password")


def script_of(person, name="Script"):
    """A client with a token and no cookie."""
    secret = create_token(person, name, proof(person))
    return Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {secret}"})
