"""The pages for people who are not signed in."""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme, urlencode
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from apps.accounts import demo, links, services, sessions
from apps.accounts.forms.entry import ChoosePasswordForm, CodeForm, FirstAccountForm, SignInForm
from apps.accounts.limits import SignInRate
from apps.accounts.models import User
from apps.accounts.views.common import ask, problem
from apps.core.views.editing import bound

_ask = partial(ask, template="accounts/entry.html")


def for_nobody(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Open a page to all, and limit how often one address may send its form."""

    @wraps(view)
    def limited(request: HttpRequest, **arguments: Any) -> HttpResponse:
        return (request.method == "POST" and too_many(request)) or view(request, **arguments)

    return login_not_required(never_cache(limited))


def too_many(request: Any) -> HttpResponse | None:
    if SignInRate().allow_request(request, None):  # type: ignore[arg-type]
        return None
    limit = settings.SIGN_INS_PER_MINUTE
    response = problem(request, f"One address may try {limit} times a minute. Wait a minute.", 429)
    response["Retry-After"] = "60"
    return response


def destination(request: HttpRequest) -> str:
    """The page of this site that the person was on the way to."""
    wanted = request.GET.get("next", "")
    is_ours = wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None)
    return wanted if is_ours and wanted.isprintable() else "/"


def enter(request: HttpRequest, person: User, means: str, onward: str) -> HttpResponse:
    if sessions.admit(request, person, means):
        return redirect(onward)
    return redirect(f"{reverse('account_code')}?{urlencode({'next': onward})}")


@for_nobody
def sign_in(request: HttpRequest) -> HttpResponse:
    def work(username: str, password: str) -> HttpResponse:
        person = sessions.check_password(username, password)
        return enter(request, person, "password", destination(request))

    if request.user.is_authenticated and request.method != "POST":
        return redirect(destination(request))
    context: dict[str, Any] = {"provider": settings.OIDC and settings.OIDC["name"]}
    if settings.HOME.is_demo:
        context |= {"demo_tasks": demo.DEMO_TASKS, "demo_password": demo.DEMO_PASSWORD}
    return _ask(
        request,
        SignInForm(**bound(request)),
        work,
        template="accounts/sign_in.html",
        title="Sign in",
        submit="Sign in",
        is_empty=not User.objects.exists(),
        **context,
    )


@for_nobody
def code(request: HttpRequest) -> HttpResponse:
    person = sessions.awaited_person(request)
    if person is None:
        return redirect("account_login")

    def work(code: str) -> HttpResponse:
        sessions.admit_with_code(request, person, code)
        return redirect(destination(request))

    form = CodeForm(**bound(request))
    return _ask(request, form, work, title="Enter your code", submit="Sign in")


@login_not_required
@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    sessions.sign_out(request)
    messages.success(request, "You are signed out.")
    return redirect("account_login")


@for_nobody
def password_link(request: HttpRequest, pk: int, token: str) -> HttpResponse:
    person = User.objects.filter(pk=pk).first()
    if person is None or not links.opens_account(person, token):
        return problem(request, f"{services.SPENT_LINK} Ask an administrator for a new one.", 410)

    def work(new_password: str, repeated: str) -> HttpResponse:
        account = services.choose_password(person, token, new_password)
        response = enter(request, account, "one-time link", reverse("account_profile"))
        messages.success(request, "Your password is set.")
        return response

    return _ask(
        request,
        ChoosePasswordForm(**bound(request), record=person),
        work,
        title="Choose your password",
        purpose=f"This link is for {person.name}, whose username is {person.username}.",
        submit="Set the password",
    )


@for_nobody
def first_account(request: HttpRequest, token: str) -> HttpResponse:
    if not links.opens_first_account(token):
        advice = "While there is no account, qlims serve prints a new one when it starts."
        return problem(request, f"{services.SPENT_LINK} {advice}", 410)

    def work(username: str, name: str, new_password: str, repeated: str) -> HttpResponse:
        person = services.create_first_account(token, username, name, new_password)
        return enter(request, person, "one-time link", "/")

    return _ask(
        request,
        FirstAccountForm(**bound(request)),
        work,
        title="Welcome to qLIMS",
        purpose="Create the first account. It is an administrator's, who invites everybody else.",
        submit="Create the account",
    )
