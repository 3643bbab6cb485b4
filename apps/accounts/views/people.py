"""The pages of people and of the sign-in log."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from apps.accounts import links, log, pages, services
from apps.accounts.actions import ACTIONS, AccountAction
from apps.accounts.forms.people import InviteForm, ReasonForm
from apps.accounts.models import FAILURES, AccessEvent, Event, User
from apps.accounts.views.common import ask, full_address, show_once
from apps.core.access import actor_of, requires
from apps.core.resource import Button
from apps.core.views.editing import bound
from qlims.blocks import Section

PAGE_SIZE = 50


def person_list(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    services.require_oversight(actor)
    invite = Button("Invite a person", reverse("person-new"), primary=True)
    context = {
        "title": "People",
        "purpose": "Everybody who has, or ever had, an account.",
        "buttons": [invite] if actor.can("administer") else [],
        "sections": [
            Section("", [pages.people_table(User.objects.order_by("-is_active", "name"))])
        ],
    }
    return render(request, "core/page.html", context)


def person_detail(request: HttpRequest, pk: int) -> HttpResponse:
    actor = actor_of(request)
    services.require_oversight(actor)
    person = get_object_or_404(User, pk=pk)
    buttons = [
        Button(
            action.label,
            reverse(f"person-{action.name}", args=[pk]),
            refusal=action.refusal(actor, person),
        )
        for action in ACTIONS
        if actor.can("administer") and action.offered(person)
    ]
    sections = [Section("", [pages.person_facts(person)]), pages.recent_events(person)]
    context = {"title": person.name, "buttons": buttons, "sections": sections}
    return render(request, "core/page.html", context)


@requires("administer")
def person_new(request: HttpRequest) -> HttpResponse:
    return ask(
        request,
        InviteForm(**bound(request)),
        lambda **values: _hand_over(request, services.invite(actor_of(request), **values)),
        title="Invite a person",
        purpose="You get a link to hand over, through which they choose their own password.",
        submit="Invite",
        back=reverse("person-list"),
    )


@requires("administer")
def person_action(request: HttpRequest, pk: int, action: AccountAction) -> HttpResponse:
    actor, person = actor_of(request), get_object_or_404(User, pk=pk)

    def work(**values: Any) -> HttpResponse:
        account = action.run(actor, person, **values)
        if action.gives_link:
            return _hand_over(request, account)
        messages.success(request, "The change is saved.")
        return redirect(account)

    return ask(
        request,
        action.form(**bound(request), record=person),
        work,
        title=f"{action.label}: {person}",
        purpose=action.purpose,
        submit=action.label,
        refusal=action.refusal(actor, person),
        back=person.get_absolute_url(),
    )


def _hand_over(request: HttpRequest, person: User) -> HttpResponse:
    hours = settings.PASSWORD_RESET_TIMEOUT // 3600
    return show_once(
        request,
        title=f"Hand this link to {person}",
        label="One-time link",
        secret=full_address(request, links.password_path(person)),
        advice=f"It works once, within {hours} hours. Whoever opens it chooses the password of "
        f"{person.username}, so give it to nobody else.",
        back=person.get_absolute_url(),
    )


def sign_in_log(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    services.require_oversight(actor)
    events = AccessEvent.objects.select_related("person").order_by("-pk")
    if "failures" in request.GET:
        events = events.filter(kind__in=(*FAILURES, Event.LOCKED, Event.REVIEWED))
    page = Paginator(events, PAGE_SIZE).get_page(request.GET.get("page"))
    unreviewed = log.unreviewed_failures().count()
    review = Button("Mark as reviewed", reverse("sign-in-review"), primary=True)
    context = {
        "title": "Sign-in log",
        "purpose": "Every sign-in, and every failure to sign in or to sign.",
        "buttons": [review] if unreviewed and actor.can("administer") else [],
        "unreviewed": unreviewed,
        "page": page,
        "table": pages.events_table(page),
    }
    return render(request, "accounts/log.html", context)


@requires("administer")
def review(request: HttpRequest) -> HttpResponse:
    def work(reason: str) -> HttpResponse:
        log.review_failures(actor_of(request), reason)
        return redirect("sign-in-log")

    form = ReasonForm(**bound(request))
    form.fields["reason"].label = "What you found"
    return ask(
        request,
        form,
        work,
        title="Mark the failures as reviewed",
        purpose="They stay in the log, but no longer count on its badge.",
        submit="Mark as reviewed",
        back=reverse("sign-in-log"),
    )
