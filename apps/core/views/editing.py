"""The pages with a form: new record, change, and action."""

import secrets
from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from apps.core.access import actor_of, require, requires
from apps.core.forms.base import FormBehaviour
from apps.core.models import Record
from apps.core.numbers import find_record
from apps.core.receipts import carry_out_once, earlier_receipt
from apps.core.resource import Action, Resource


def bound(request: HttpRequest) -> dict[str, Any]:
    """The arguments that give a form the request's person, and its data or query string."""
    if request.method == "POST":
        return {"actor": actor_of(request), "data": request.POST, "files": request.FILES}
    return {"actor": actor_of(request), "initial": request.GET.dict()}


def form_page(
    request: HttpRequest,
    form: FormBehaviour,
    work: Callable[[], Record | None],
    *,
    title: str,
    back: str,
    done: str = "",
    template: str = "core/form.html",
    **context: Any,
) -> HttpResponse:
    """Show the form; once it is valid do the work, and go to the record that it returns.

    A form that is sent twice is carried out once.
    """
    key = request.POST.get("once", "")
    if receipt := earlier_receipt(actor_of(request), key):
        return redirect(find_record(receipt.record) or back)
    if form.is_bound and form.is_valid():
        with form.showing_errors():
            record = carry_out_once(actor_of(request), key, work)
            if done:
                messages.success(request, done)
            return redirect(record or back)
    context |= {"form": form, "title": title, "back": back, "once": key or secrets.token_hex(16)}
    return render(request, template, context, status=400 if form.is_bound else 200)


@requires("record")
def record_new(request: HttpRequest, resource: Resource[Any]) -> HttpResponse:
    assert resource.new_form
    form = resource.new_form(**bound(request))
    return form_page(
        request,
        form,
        form.commit,
        title=f"New {resource.name}",
        back=resource.url("list"),
        purpose=resource.purpose,
    )


@requires("record")
def record_edit(request: HttpRequest, resource: Resource[Any], pk: int) -> HttpResponse:
    assert resource.form
    record = get_object_or_404(resource.queryset(), pk=pk)
    title, refusal = f"Edit {record}", record.edit_refusal()
    form = resource.form(**bound(request), instance=record)
    return form_page(
        request,
        form,
        form.commit,
        title=title,
        back=record.get_absolute_url(),
        done="The change is saved.",
        purpose=refusal,
    )


def record_action(
    request: HttpRequest, resource: Resource[Any], action: Action, pk: int
) -> HttpResponse:
    actor = actor_of(request)
    require(actor, action.permission)
    record = get_object_or_404(resource.queryset(), pk=pk)
    form = action.form(**bound(request), record=record)
    return form_page(
        request,
        form,
        lambda: action.run(actor, record, **form.cleaned_data),
        title=f"{action.label}: {record}",
        back=record.get_absolute_url(),
        done=action.done,
        submit=action.label,
        refusal=lambda: None if form.is_bound else action.refusal(record, actor),
        sections=lambda: action.explanation(record),
    )
