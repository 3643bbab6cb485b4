"""The answer to a request that met a full disk, or a database or file store that is away."""

import errno
import sys

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.views.defaults import server_error
from psycopg.errors import DiskFull

from apps.core.files import StoreAway

_DISK_FULL = "The server's disk is full, so nothing was saved. Tell an administrator."
_STORE_AWAY = "The file store does not answer, so nothing was saved. Try again in a moment."
# The connection may have been lost just after the commit.
_DATABASE_AWAY = (
    "The database does not answer. In a moment, reload this page or send the request again: "
    "a form, or a request with an Idempotency-Key, is never carried out twice."
)


def explain_outage(request: HttpRequest) -> HttpResponse:
    """Django's handler500, which unlike a middleware also sees what the middleware raises."""
    error = sys.exception()
    if _is_full_disk(error):
        message, status = _DISK_FULL, 507
    elif isinstance(error, StoreAway):
        message, status = _STORE_AWAY, 503
    elif isinstance(error, OperationalError | InterfaceError):
        message, status = _DATABASE_AWAY, 503
    else:
        return server_error(request)
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": message}, status=status)
    # Drawn without the request, whose menu would need the database.
    return HttpResponse(render_to_string("core/problem.html", {"message": message}), status=status)


def _is_full_disk(error: BaseException | None) -> bool:
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    return error is not None and isinstance(error.__cause__, DiskFull)
