"""A person's own profile."""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from apps.accounts import pages, profile, tokens, totp
from apps.accounts.credentials import Confirmation, CredentialsForm
from apps.accounts.forms.profile import AuthenticatorForm, PasswordForm, TokenForm
from apps.accounts.views.common import ask, show_once
from apps.core.access import actor_of, requires
from apps.core.resource import Button
from apps.core.views.editing import bound


@requires("read")
def overview(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    authenticator = "Remove authenticator" if actor.totp_secret else "Set up authenticator"
    buttons = [
        Button("Change password", reverse("account_password")),
        Button(authenticator, reverse("account_authenticator")),
    ]
    if settings.OIDC and not actor.uses_provider:
        label = f"Link to {settings.OIDC['name']}"
        buttons.insert(0, Button(label, reverse("account_provider_link"), primary=True))
    context = {
        "title": "Your profile",
        "buttons": buttons,
        "facts": pages.person_facts(actor),
        "tokens": actor.tokens.filter(revoked_at=None).order_by("pk"),
        "sections": [pages.recent_events(actor)],
    }
    return render(request, "accounts/profile.html", context)


def _ask(
    request: HttpRequest,
    form: type[CredentialsForm],
    work: Callable[..., HttpResponse],
    **context: Any,
) -> HttpResponse:
    return ask(request, form(**bound(request)), work, back=reverse("account_profile"), **context)


def _done(request: HttpRequest, message: str) -> HttpResponse:
    messages.success(request, message)
    return redirect("account_profile")


@requires("read")
def password(request: HttpRequest) -> HttpResponse:
    def work(new_password: str, repeated: str, confirmation: Confirmation) -> HttpResponse:
        account = profile.change_password(actor_of(request), new_password, confirmation)
        update_session_auth_hash(request, account)
        return _done(request, "Your password is changed, and your other sessions are ended.")

    return _ask(request, PasswordForm, work, title="Change your password")


@never_cache
@requires("read")
def authenticator(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)

    def remove(confirmation: Confirmation) -> HttpResponse:
        profile.remove_authenticator(actor, confirmation)
        return _done(request, "The authenticator is removed.")

    def add(new_code: str, confirmation: Confirmation) -> HttpResponse:
        profile.add_authenticator(actor, secret, new_code, confirmation)
        del request.session["new_authenticator"]
        return _done(request, "Signing in and signing now ask for the app's code too.")

    if actor.totp_secret:
        title = "Remove your authenticator"
        return _ask(request, CredentialsForm, remove, title=title, submit="Remove")
    secret = request.session.setdefault("new_authenticator", totp.new_secret())
    return _ask(
        request,
        AuthenticatorForm,
        add,
        template="accounts/authenticator.html",
        title="Set up an authenticator",
        purpose="Signing in and signing will ask for its code as well as your password.",
        submit="Turn on",
        image=totp.qr_code(secret, actor.username),
        key=totp.typed_key(secret),
    )


@requires("read")
def new_token(request: HttpRequest) -> HttpResponse:
    def work(name: str, confirmation: Confirmation) -> HttpResponse:
        return show_once(
            request,
            title=f"API token: {name}",
            label="Token",
            secret=tokens.create_token(actor_of(request), name, confirmation),
            advice="Send it with each request, in the header “Authorization: Bearer TOKEN”.",
            back=reverse("account_profile"),
        )

    purpose = "A script with it can do what you can, in your name, except sign."
    return _ask(request, TokenForm, work, title="New API token", purpose=purpose, submit="Create")


@requires("read")
@require_POST
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(actor_of(request).tokens, pk=pk)
    tokens.revoke_token(actor_of(request), token)
    return _done(request, f"The token “{token}” is revoked.")
