"""Signing in and out, and ending a session that has been left alone."""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.hashers import make_password
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone

from apps.accounts.attempts import Denied, attempt, code_fault, password_fault
from apps.accounts.log import client_address, note
from apps.accounts.models import Event, User
from apps.core.access import actor_of
from apps.core.context import coming_from, writing

CODE_WAIT_S = 300
# Activity is noted this seldom, to spare most requests a write.
NOTE_EVERY_S = 30


def check_password(username: str, password: str) -> User:
    """Whose password this is. The refusal does not tell which usernames exist."""
    person = User.objects.filter(username__iexact=User.normalize_username(username)).first()
    try:
        if person:
            return attempt(
                person,
                Event.SIGN_IN_FAILED,
                lambda account: password_fault(account, password) or _provider_fault(account),
                complete=not person.totp_secret,
            )
        make_password(password)
        # What was typed is not kept: it is often a password in the wrong box.
        note_stranger("The username is unknown.")
    except Denied:
        pass
    raise Denied(
        "The username or password is wrong, or the account is closed for now: "
        f"{settings.LOCK_OUT_FAILURES} failures in a row lock it for "
        f"{settings.LOCK_OUT_MINUTES} minutes."
    )


def _provider_fault(account: User) -> str:
    """Whom the identity provider has shut out must not come in by password."""
    return "The account signs in through the identity provider." if account.uses_provider else ""


def check_identity(identity: str) -> User:
    """The account that is linked to what the identity provider has vouched for."""
    person = User.objects.filter(identity=identity).first()
    if person is None:
        note_stranger(f"No account is linked to {identity}.")
        raise Denied(
            "No account here is linked to yours. Sign in with your password and link it on your "
            "profile, or ask an administrator for an invitation."
        )
    return attempt(person, Event.SIGN_IN_FAILED, lambda _: "", complete=False)


def note_stranger(detail: str) -> None:
    with writing(None):
        note(None, Event.SIGN_IN_FAILED, detail)


def admit(request: HttpRequest, person: User, means: str) -> bool:
    """Sign in a person who has passed the first check; False if their code is still to come."""
    if person.totp_secret:
        request.session.cycle_key()
        request.session["awaited"] = [person.pk, person.get_session_auth_hash(), means, _now_s()]
        return False
    _sign_in(request, person, means)
    return True


def awaited_person(request: HttpRequest) -> User | None:
    """Who has just passed the first check in this browser."""
    pk, password_mark, _, since_s = request.session.get("awaited", [None, "", "", 0])
    if _now_s() - since_s > CODE_WAIT_S:
        return None
    person = User.objects.get(pk=pk)
    return person if person.get_session_auth_hash() == password_mark else None


def admit_with_code(request: HttpRequest, person: User, code: str) -> None:
    account = attempt(person, Event.SIGN_IN_FAILED, lambda account: code_fault(account, code))
    _, _, means, _ = request.session.pop("awaited")
    _sign_in(request, account, f"{means} and code")


def _sign_in(request: HttpRequest, person: User, means: str) -> None:
    request.session.clear_expired()
    with writing(person):
        auth.login(request, person)
        note(person, Event.SIGNED_IN, f"By {means}.")


def sign_out(request: HttpRequest, kind: Event = Event.SIGNED_OUT) -> None:
    if request.user.is_authenticated:
        with writing(actor_of(request)):
            note(actor_of(request), kind)
    auth.logout(request)


def note_activity(request: HttpRequest, **_: Any) -> None:
    request.session["active_at"] = _now_s()


def _now_s() -> int:
    return int(timezone.now().timestamp())


class SessionWatchMiddleware:
    """Ends idle sessions, and tells the sign-in log where a request came from."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        before = client_address.set(request.META.get("REMOTE_ADDR", ""))
        try:
            if auth.SESSION_KEY in request.session:
                self._watch(request)
            return self.get_response(request)
        finally:
            client_address.reset(before)

    def _watch(self, request: HttpRequest) -> None:
        idle_s = _now_s() - request.session.get("active_at", 0)
        if not request.user.is_authenticated:
            # The account is disabled; enabling it must not bring this session back.
            request.session.flush()
        elif idle_s > settings.IDLE_MINUTES * 60:
            with coming_from("page"):
                sign_out(request, Event.TIMED_OUT)
            messages.warning(
                request, f"You were signed out after {settings.IDLE_MINUTES} idle minutes."
            )
        elif idle_s >= NOTE_EVERY_S and request.headers.get("X-Background") != "1":
            note_activity(request)
