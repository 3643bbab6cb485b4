"""The page of one record."""

from collections.abc import Iterator
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from apps.core import display, registry
from apps.core.access import Actor, actor_of, requires
from apps.core.models import Record, part_models
from apps.core.numbers import find_record
from apps.core.resource import Button, Resource
from qlims.blocks import Badge, Section, Table

LISTED = 10


@requires("read")
def record_detail(request: HttpRequest, resource: Resource[Any], pk: int) -> HttpResponse:
    record = get_object_or_404(resource.queryset(), pk=pk)
    actor = actor_of(request)
    extra = [section for add in registry.extra_sections for section in add(record)]
    notices = [notice for add in registry.extra_notices for notice in add(record)]
    context = {
        **heading_context(record),
        "notices": [*notices, *resource.notices(record)],
        "sections": [*resource.sections(record), *extra],
        "buttons": sorted(_buttons(resource, record, actor), key=lambda b: not b.primary),
        "lists": list(_related_lists(record, actor)),
    }
    return render(request, resource.template, context)


def record_or_404(number: str) -> Record:
    record = find_record(number)
    if record is None:
        raise Http404
    return record


def heading_context(record: Record) -> dict[str, Any]:
    """What core/record.html needs to head any page about the record."""
    resource = registry.resources[type(record)]
    simulated = [Badge("Simulated", "warning")] if record.simulated else []
    tabs = [
        (tab.label, reverse(tab.route, args=[record.number]))
        for tab in registry.tabs
        if tab.shown(record)
    ]
    return {
        "record": record,
        "resource": resource,
        "list_url": resource.url("list"),
        "badges": [*resource.badges(record), *simulated],
        "tabs": [("Overview", record.get_absolute_url()), *tabs],
    }


def _buttons(resource: Resource[Any], record: Record, actor: Actor) -> Iterator[Button]:
    for action in resource.all_actions.values():
        if actor.can(action.permission) and action.offered(record):
            url = resource.url(action.name, record.pk)
            yield Button(action.label, url, action.primary, action.refusal(record, actor))
    yield from resource.buttons(record, actor)
    for add in registry.extra_buttons:
        yield from add(record, actor)
    if resource.form and actor.can("record") and _has_open_fields(resource, record):
        yield Button("Edit", resource.url("edit", record.pk))


def _has_open_fields(resource: Resource[Any], record: Record) -> bool:
    assert resource.form
    return (
        not record.edit_refusal()
        or any(name in resource.form.base_fields for name in record.living_fields)
        or any(not model.is_content for model in part_models(type(record)).values())
    )


def _related_lists(record: Record, actor: Actor) -> Iterator[dict[str, Any]]:
    for resource in registry.resources.values():
        for name in resource.listed_on:
            if resource.model._meta.get_field(name).related_model is type(record):
                yield _related_list(resource, name, record, actor)


def _related_list(
    resource: Resource[Any], name: str, record: Record, actor: Actor
) -> dict[str, Any]:
    found = list(resource.queryset().filter(**{name: record})[: LISTED + 1])
    query = f"?{name}={record.pk}"
    buttons = []
    if len(found) > LISTED:
        buttons.append(Button("Show all", resource.url("list") + query))
    if resource.new_form and name in resource.new_form.base_fields and actor.can("record"):
        buttons.append(Button(f"New {resource.name}", resource.url("new") + query))
    own = display.label(resource.model, name)
    shown = [i for i, column in enumerate(resource.all_columns) if column.heading != own]
    table = Table(
        [resource.all_columns[i].heading for i in shown],
        [[row[i] for i in shown] for row in map(resource.row, found[:LISTED])],
    )
    return {"section": Section(resource.plural, [table] if found else []), "buttons": buttons}
