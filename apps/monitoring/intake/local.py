"""The laboratory as a watcher on the server's own home meets it."""

from django.core.exceptions import PermissionDenied
from django.db import InterfaceError, OperationalError, close_old_connections, connection

from apps.accounts.models import Role, User
from apps.accounts.services import create_account
from apps.accounts.tokens import use_token
from apps.monitoring.intake.services import receive, spectrometer_named
from qlims.errors import InputError
from qlims.watching.delivery import Delivery, Failed, Outcome, Unavailable

USERNAME = "qlims-watcher"


class Local:
    """Acts as the token's owner, or else under an account to which nobody can sign in."""

    def __init__(self, token: str = "", spectrometer: str = "") -> None:
        self.token, self.spectrometer = token, spectrometer_named(spectrometer)
        self._actor()

    def _actor(self) -> User:
        if self.token:
            if not (token := use_token(self.token)):
                raise InputError("The token is unknown or revoked, or its account disabled.")
            actor = token.owner
        elif not User.objects.exists():
            raise InputError("This laboratory has no account yet. Start it with “qlims serve”.")
        else:
            known = User.objects.filter(username=USERNAME).first()
            actor = known or create_account(None, USERNAME, "Folder watcher", Role.ANALYST, None)
        if not (actor.is_active and actor.can("record")):
            raise InputError(f"The account {actor.username} is disabled, or may not make records.")
        return actor

    def __call__(self, delivery: Delivery) -> list[Outcome]:
        try:
            if not connection.in_atomic_block:
                close_old_connections()
            return receive(self._actor(), delivery, self.spectrometer)
        except (OperationalError, InterfaceError) as error:
            raise Unavailable("The database does not answer.") from error
        except OSError as error:
            raise Unavailable(f"The files cannot be stored: {error.strerror}.") from error
        except (InputError, PermissionDenied):
            raise
        # One data set that the analysis breaks down over must not stop all the others.
        except Exception as error:
            raise Failed(f"qLIMS failed on it: {error!r}.") from error
