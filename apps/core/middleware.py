"""What every request passes through on its way to a view."""

import errno
from collections.abc import Callable
from contextlib import nullcontext

from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import render

from apps.core.context import coming_from
from apps.core.reading import remembering
from qlims.errors import InputError


class RequestContextMiddleware:
    """Marks writes with their way in, and answers what no view handled in plain words."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        length = request.META.get("CONTENT_LENGTH") or ""
        if length.isdecimal() and int(length) > settings.MAX_UPLOAD_BYTES:
            limit = settings.MAX_UPLOAD_BYTES // 1024**2
            return _problem(request, f"An upload may hold {limit} MB. Send it in parts.", 413)
        if "%00" in request.get_full_path():
            return _problem(request, "The address holds a NUL character.", 400)
        reading = remembering() if request.method == "GET" else nullcontext()
        with coming_from("api" if _is_api(request) else "page"), reading:
            return self.get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, InputError):
            return _problem(request, str(error), 400)
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            message = "The server's disk is full, so nothing was saved. Tell an administrator."
            return _problem(request, message, 507)
        return None


def _is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")


def _problem(request: HttpRequest, message: str, status: int) -> HttpResponse:
    if _is_api(request):
        return JsonResponse({"detail": message}, status=status)
    return render(request, "core/problem.html", {"message": message}, status=status)
