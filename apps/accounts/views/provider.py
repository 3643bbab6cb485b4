"""Single sign-on: linking an account to the identity provider, and signing in through it."""

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from apps.accounts import profile, sessions
from apps.accounts.attempts import Denied
from apps.accounts.credentials import FRESH, Confirmation, CredentialsForm
from apps.accounts.provider import ProviderError, send_to_provider, vouched_identity
from apps.accounts.views.common import ask, full_address, problem
from apps.accounts.views.entry import destination, enter, too_many
from apps.core.access import actor_of, requires
from apps.core.views.editing import bound


def _provider_name() -> str:
    if not settings.OIDC:
        raise Http404
    return settings.OIDC["name"]


@requires("read")
def link(request: HttpRequest) -> HttpResponse:
    name = _provider_name()

    def work(confirmation: Confirmation) -> HttpResponse:
        request.session["may_link_until"] = (confirmation.at + FRESH).timestamp()
        # The content security policy lets no form lead to another site, even by a redirect.
        response = render(request, "accounts/onward.html", {"title": f"Continue with {name}"})
        response["Refresh"] = f"0; url={reverse('account_provider')}"
        return response

    return ask(
        request,
        CredentialsForm(**bound(request)),
        work,
        title=f"Link to {name}",
        purpose=f"You will then sign in through {name} only. Your password stays, for signing.",
        submit="Continue",
        back=reverse("account_profile"),
    )


@login_not_required
def start(request: HttpRequest) -> HttpResponse:
    _provider_name()
    if refusal := too_many(request):
        return refusal
    request.session["onward"] = destination(request)
    try:
        return send_to_provider(request, full_address(request, reverse("account_provider_return")))
    except ProviderError as error:
        return problem(request, str(error), 502)


@login_not_required
def finish(request: HttpRequest) -> HttpResponse:
    name = _provider_name()
    if refusal := too_many(request):
        return refusal
    try:
        identity = vouched_identity(request)
    except ProviderError as error:
        sessions.note_stranger(str(error))
        return problem(request, str(error), 400)
    may_link = request.session.pop("may_link_until", 0) > timezone.now().timestamp()
    if may_link and request.user.is_authenticated:
        profile.link_identity(actor_of(request), identity)
        messages.success(request, f"From now on you sign in through {name}.")
        return redirect("account_profile")
    try:
        person = sessions.check_identity(identity)
    except Denied as error:
        return problem(request, str(error), 403)
    return enter(request, person, "single sign-on", request.session.pop("onward", "/"))
