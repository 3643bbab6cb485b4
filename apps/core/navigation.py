"""The navigation, in the laboratory's order of work."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from apps.core.access import actor_of
from apps.core.registry import MENU_GROUPS, menu_items


def navigation(request: HttpRequest) -> dict[str, Any]:
    return {"menu": lambda: _menu(request), "is_demo": settings.HOME.is_demo}


def _menu(request: HttpRequest) -> list[tuple[str, list[dict[str, Any]]]]:
    actor = actor_of(request)
    groups: dict[str, list[dict[str, Any]]] = {group: [] for group in MENU_GROUPS}
    for item in sorted(menu_items, key=lambda item: item.rank):
        if actor.can(item.permission):
            url = reverse(item.route)
            current = request.path == url or (url != "/" and request.path.startswith(url))
            count = item.count(actor) if item.count else 0
            entry = {"label": item.label, "url": url, "current": current, "count": count}
            groups[item.group].append(entry)
    return [(group, entries) for group, entries in groups.items() if entries]
