"""The home page: what to do next."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from apps.core.access import actor_of, requires
from apps.core.resource import Button
from apps.overview import panels
from apps.overview.first_steps import first_steps
from apps.overview.tour import read_tour


@requires("read")
def home(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    works = actor.can("record")
    sections = [panels.my_work(actor)] if works else []
    sections += [panels.with_qa(actor), panels.expiring_soon(), panels.latest_reports()]
    context = {
        "title": "Home",
        "buttons": [Button("New sample", reverse("sample-new"), primary=True)] if works else [],
        "tour": read_tour(settings.HOME),
        "steps": first_steps(actor),
        "sections": sections,
    }
    return render(request, "overview/home.html", context)
