"""People, their roles and tokens, and the log of attempts to sign in and to sign."""

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils import timezone

from apps.core.access import Permission


class Role(models.TextChoices):
    ANALYST = "analyst", "Analyst"
    QA = "qa", "QA"
    AUDITOR = "auditor", "Auditor"
    ADMINISTRATOR = "administrator", "Administrator"


PERMISSIONS: dict[str, frozenset[Permission]] = {
    Role.ANALYST: frozenset({"read", "record"}),
    Role.QA: frozenset({"read", "record", "approve", "audit"}),
    Role.AUDITOR: frozenset({"read", "audit"}),
    Role.ADMINISTRATOR: frozenset({"read", "administer"}),
}


class User(AbstractBaseUser):
    """One person. An account is disabled, never deleted or handed on."""

    USERNAME_FIELD = "username"
    # The trail shows that these changed, but not to what.
    secret_fields = ("password", "totp_secret")

    username = models.CharField(max_length=60, unique=True, validators=[UnicodeUsernameValidator()])
    name = models.CharField("full name", max_length=120, help_text="As signatures show it.")
    role = models.CharField(max_length=16, choices=Role)
    is_active = models.BooleanField("enabled", default=True)
    # Encrypted; empty for a person without an authenticator app.
    totp_secret = models.CharField("authenticator", max_length=200, blank=True, editable=False)
    totp_step = models.BigIntegerField("last code used", default=0, editable=False)
    # The OpenID Connect issuer and subject, with a space between.
    identity = models.CharField("single sign-on", max_length=600, blank=True, editable=False)
    failures = models.PositiveSmallIntegerField("failures in a row", default=0, editable=False)
    locked_until = models.DateTimeField(null=True, editable=False)

    objects = BaseUserManager["User"]()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                Lower("username"),
                name="one_account_per_username",
                violation_error_message="That username is taken.",
            ),
            models.UniqueConstraint(
                fields=["identity"],
                condition=~models.Q(identity=""),
                name="one_account_per_identity",
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("person-detail", args=[self.pk])

    def can(self, permission: Permission) -> bool:
        return self.is_active and permission in PERMISSIONS[self.role]

    def held(self) -> "User":
        """The account as it now stands, held against other writers until the transaction ends."""
        return User.objects.select_for_update(no_key=True).get(pk=self.pk)

    @property
    def uses_provider(self) -> bool:
        """Whether the account is linked to the identity provider that is now configured."""
        return bool(settings.OIDC) and self.identity.startswith(f"{settings.OIDC['issuer']} ")

    @property
    def is_locked(self) -> bool:
        return self.locked_until is not None and self.locked_until > timezone.now()

    @property
    def state(self) -> str:
        """One of "disabled", "invited" (a link waits to be used), "locked" and "active"."""
        if not self.is_active:
            return "disabled"
        if not self.has_usable_password():
            return "invited"
        return "locked" if self.is_locked else "active"


class Token(models.Model):
    """Lets a script use the API as its owner. Only the token's hash is kept."""

    secret_fields = ("digest",)

    owner = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    name = models.CharField(max_length=80)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)
    last_used_on = models.DateField(null=True)
    revoked_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = "API token"

    def __str__(self) -> str:
        return self.name


class Event(models.TextChoices):
    SIGNED_IN = "signed-in", "Signed in"
    SIGNED_OUT = "signed-out", "Signed out"
    TIMED_OUT = "timed-out", "Timed out"
    SIGN_IN_FAILED = "sign-in-failed", "Sign-in failed"
    SIGNING_FAILED = "signing-failed", "Signing failed"
    LOCKED = "locked", "Account locked"
    REVIEWED = "reviewed", "Failures reviewed"


FAILURES = (Event.SIGN_IN_FAILED, Event.SIGNING_FAILED)


class AccessEvent(models.Model):
    """One line of the sign-in log. `person` is empty where the username was unknown."""

    append_only = True

    at = models.DateTimeField(default=timezone.now)
    person = models.ForeignKey(User, models.PROTECT, null=True, related_name="access_events")
    kind = models.CharField(max_length=16, choices=Event)
    detail = models.CharField(max_length=500, blank=True)
    address = models.CharField(max_length=45, blank=True)

    class Meta:
        verbose_name = "sign-in event"
        indexes = [models.Index(fields=["kind", "id"], name="access_events_by_kind")]

    def __str__(self) -> str:
        return self.get_kind_display()
