"""The routes that follow from the declared record types.

A page is named "<model>-list", "-new", "-detail", "-edit" or "-<action>", and its counterpart in
the API has "api-" in front.
"""

from collections.abc import Iterator
from typing import Any

from django.urls import URLPattern, path

from apps.core import importing
from apps.core.api.records import action_view, collection_view, member_view
from apps.core.registry import extra_actions, resources
from apps.core.resource import Resource
from apps.core.views.detail import record_detail
from apps.core.views.editing import record_action, record_edit, record_new
from apps.core.views.lists import record_list


def record_routes() -> Iterator[URLPattern]:
    for resource in resources.values():
        resource.all_actions |= {action.name: action for action in extra_actions[resource.model]}
        yield from _routes(resource)


def _routes(resource: Resource[Any]) -> Iterator[URLPattern]:
    def page(tail: str, name: str, view: Any, **arguments: Any) -> URLPattern:
        arguments["resource"] = resource
        return path(f"{resource.slug}/{tail}", view, arguments, name=resource.route(name))

    def api(tail: str, name: str, view: Any) -> URLPattern:
        return path(f"api/v1/{resource.slug}/{tail}", view, name=f"api-{resource.route(name)}")

    yield page("", "list", record_list)
    yield page("<int:pk>/", "detail", record_detail)
    yield api("", "list", collection_view(resource))
    yield api("<int:pk>/", "detail", member_view(resource))
    if resource.new_form:
        yield page("new/", "new", record_new)
    if resource.importable:
        yield from importing.routes(resource)
    if resource.form:
        yield page("<int:pk>/edit/", "edit", record_edit)
    for name, action in resource.all_actions.items():
        yield page(f"<int:pk>/{name}/", name, record_action, action=action)
        yield api(f"<int:pk>/{name}/", name, action_view(resource, action))
