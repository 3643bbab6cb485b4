"""API tokens: making and revoking them, and knowing their owner in a request."""

import hashlib
import secrets

from django.utils import timezone

from apps.accounts.credentials import Confirmation
from apps.accounts.models import Token, User
from apps.core.context import writing
from apps.core.errors import Refusal


def create_token(actor: User, name: str, confirmation: Confirmation) -> str:
    """A new token of the actor's. It cannot be shown again."""
    confirmation.vouch_for(actor)
    secret = f"qlims_{secrets.token_urlsafe(32)}"
    with writing(actor, "New API token"):
        if actor.tokens.filter(name=name, revoked_at=None).exists():
            raise Refusal("You have a token of that name. Revoke it, or choose another name.")
        Token.objects.create(owner=actor, name=name, digest=_digest(secret))
    return secret


def revoke_token(actor: User, token: Token) -> None:
    with writing(actor, "API token revoked by its owner"):
        actor.tokens.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now())


def use_token(secret: str) -> Token | None:
    """The token, if it is valid. A lock-out does not stop it, or anybody could stop a script."""
    valid = Token.objects.filter(revoked_at=None, owner__is_active=True)
    token = valid.select_related("owner").filter(digest=_digest(secret)).first()
    today = timezone.localdate()
    if token and token.last_used_on != today:
        with writing(token.owner):
            Token.objects.filter(pk=token.pk).update(last_used_on=today)
    return token


def _digest(secret: str) -> str:
    # A token is 256 random bits, which a slow hash would not protect any further.
    return hashlib.sha256(secret.encode()).hexdigest()
