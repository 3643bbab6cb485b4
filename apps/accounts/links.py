"""One-time links: to choose a password, and to create the first account.

Neither is stored. Each is signed over the state that using it ends, and so works only once.
"""

from django.conf import settings
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.core import signing
from django.urls import reverse

from apps.accounts.models import User

_tokens = PasswordResetTokenGenerator()
_FIRST = "qlims.accounts.first"


def password_path(person: User) -> str:
    return reverse("account_password_link", args=[person.pk, _tokens.make_token(person)])


def opens_account(person: User, token: str) -> bool:
    return person.state == "invited" and _tokens.check_token(person, token)


def first_account_path() -> str | None:
    """The path of the link that creates the first administrator; None once there is an account."""
    if User.objects.exists():
        return None
    return reverse("account_first", args=[signing.dumps(1, salt=_FIRST).replace(":", ".")])


def opens_first_account(token: str) -> bool:
    try:
        signing.loads(token.replace(".", ":"), salt=_FIRST, max_age=settings.PASSWORD_RESET_TIMEOUT)
    except signing.BadSignature:
        return False
    return not User.objects.exists()
