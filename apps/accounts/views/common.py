"""What the pages of accounts share."""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.cache import add_never_cache_headers

from apps.core.forms.base import Form


def ask(
    request: HttpRequest,
    form: Form,
    work: Callable[..., HttpResponse],
    template: str = "accounts/form.html",
    **context: Any,
) -> HttpResponse:
    """Show the form; once it is valid, answer with what `work` makes of its values.

    Unlike a record's form this opens no transaction, so that a failed attempt stays on record,
    and need not redirect, so that a secret can be shown without being stored.
    """
    if form.is_bound and form.is_valid():
        with form.showing_errors():
            return work(**form.cleaned_data)
    return render(request, template, {"form": form, **context}, status=400 if form.errors else 200)


def show_once(request: HttpRequest, **context: Any) -> HttpResponse:
    response = render(request, "accounts/secret.html", context)
    add_never_cache_headers(response)
    return response


def problem(request: HttpRequest, message: str, status: int) -> HttpResponse:
    return render(request, "core/problem.html", {"message": message}, status=status)


def full_address(request: HttpRequest, path: str) -> str:
    """The address by which people reach a page, which a proxy may hide from the request."""
    return f"{settings.SITE_URL}{path}" if settings.SITE_URL else request.build_absolute_uri(path)
