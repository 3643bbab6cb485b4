"""What a person may do. `accounts` grants these permissions to roles."""

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, Literal, TypeVar, cast

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseBase

if TYPE_CHECKING:
    from apps.accounts.models import User as Actor
else:
    from django.contrib.auth.base_user import AbstractBaseUser as Actor

Permission = Literal["read", "record", "approve", "audit", "administer"]
View = TypeVar("View", bound=Callable[..., HttpResponseBase])

_DEEDS: dict[Permission, str] = {
    "read": "read the laboratory's records",
    "record": "make or change records; that is for analysts and QA",
    "approve": "approve, return or withdraw records; that is for QA",
    "audit": "run audits; that is for QA and auditors",
    "administer": "manage accounts and settings; that is for administrators",
}

__all__ = ["Actor", "Permission", "actor_of", "require", "requires"]


def actor_of(request: HttpRequest) -> Actor:
    """The signed-in person behind a request."""
    return cast(Actor, request.user)


def require(actor: Actor, permission: Permission) -> None:
    if not actor.can(permission):
        raise PermissionDenied(f"Your role may not {_DEEDS[permission]}.")


def requires(permission: Permission, to_post: Permission | None = None) -> Callable[[View], View]:
    """Open a view only to those with the permission, and its form to those with `to_post`."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            require(actor_of(request), permission)
            if to_post and request.method == "POST":
                require(actor_of(request), to_post)
            return view(request, *args, **kwargs)

        return cast(View, guarded)

    return decorate
