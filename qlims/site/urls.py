"""All routes: those of each record type, and whatever an app's `urls` module adds."""

from importlib.util import find_spec

from django.conf import settings
from django.urls import URLPattern, URLResolver, include, path

from apps.core.routes import record_routes
from qlims.site.outages import explain_outage

handler500 = explain_outage

urlpatterns: list[URLPattern | URLResolver] = [
    *(
        path("", include(f"{app}.urls"))
        for app in settings.LABORATORY_APPS
        if find_spec(f"{app}.urls")
    ),
    *record_routes(),
]
