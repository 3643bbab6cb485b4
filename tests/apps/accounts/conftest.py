from datetime import timedelta

import pytest
from django.contrib.auth.hashers import Argon2PasswordHasher
from django.core.cache import cache
from django.utils import timezone

from tests import laboratory


@pytest.fixture(autouse=True)
def cheap_hashes(monkeypatch):
    """These tests check hundreds of passwords, and Argon2's cost would be most of their time."""
    monkeypatch.setattr(Argon2PasswordHasher, "memory_cost", 1024)
    monkeypatch.setattr(laboratory, "password_hash", laboratory.password_hash.__wrapped__)


@pytest.fixture(autouse=True)
def fresh_rate_limits():
    cache.clear()
    yield
    cache.clear()


@pytest.fixture
def later(monkeypatch):
    """Moves the site's clock on."""

    def move(**span):
        moment = timezone.now() + timedelta(**span)
        monkeypatch.setattr(timezone, "now", lambda: moment)

    return move
