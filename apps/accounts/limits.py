"""How often a client may ask. Each web process counts for itself."""

from typing import Any

from django.conf import settings
from rest_framework.throttling import SimpleRateThrottle, UserRateThrottle


class ApiRate(UserRateThrottle):
    """Requests to the API, by person."""

    def get_rate(self) -> str:
        return f"{settings.API_REQUESTS_PER_MINUTE}/min"


class SignInRate(SimpleRateThrottle):
    """Attempts to sign in, by address: each costs a password hash and a line of the log."""

    def get_rate(self) -> str:
        return f"{settings.SIGN_INS_PER_MINUTE}/min"

    def get_cache_key(self, request: Any, view: Any) -> str:
        return f"sign-in:{request.META.get('REMOTE_ADDR')}"
