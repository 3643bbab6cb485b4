"""People and their roles."""

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.db import models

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
    secret_fields = ("password",)

    username = models.CharField(max_length=60, unique=True, validators=[UnicodeUsernameValidator()])
    name = models.CharField("full name", max_length=120, help_text="As signatures show it.")
    role = models.CharField(max_length=16, choices=Role)
    is_active = models.BooleanField("enabled", default=True)

    objects = BaseUserManager()

    def __str__(self) -> str:
        return self.name

    def can(self, permission: Permission) -> bool:
        return self.is_active and permission in PERMISSIONS[self.role]
