"""Apps, database, pages and API."""

import os
from importlib.util import find_spec
from pathlib import Path

import tzlocal

from qlims import __version__
from qlims.site.home import Home
from qlims.site.postgres import database_settings
from qlims.site.settings.storage import file_storage

HOME = Home.current()

_PACKAGE = Path(__file__).parents[2]
# A wheel carries templates, static files and fixtures inside the package; a checkout, beside it.
ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent

DEBUG = False
SECRET_KEY = HOME.secret_key()
ROOT_URLCONF = "qlims.site.urls"
DATABASES = {"default": database_settings(HOME)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
AUTH_USER_MODEL = "accounts.User"

# Each imports only from those before it.
LABORATORY_APPS = [
    "apps.core",
    "apps.core.jobs",
    "apps.accounts",
    "apps.audit",
    "apps.reviews",
    "apps.compounds",
    "apps.equipment",
    "apps.standards",
    "apps.samples",
    "apps.methods",
    "apps.spectra",
    "apps.calibrations",
    "apps.measurements",
    "apps.controls",
    "apps.validations",
    "apps.reactions",
    "apps.monitoring",
    "apps.isotopes",
    "apps.reports",
    "apps.overview",
    "apps.demo",
]

STORAGES = {
    "default": file_storage(HOME),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["apps.core.templatetags.pages", "django.templatetags.static"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "apps.core.navigation.navigation",
            ],
        },
    }
]

_plotly = find_spec("plotly")
assert _plotly and _plotly.origin
STATIC_URL = f"/static/{__version__}/"
STATICFILES_DIRS = [ASSETS / "static", ("plotly", Path(_plotly.origin).parent / "package_data")]
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 3600

USE_I18N = False
USE_TZ = True
TIME_ZONE = os.environ.get("QLIMS_TIME_ZONE") or tzlocal.get_localzone_name() or "UTC"

MAX_UPLOAD_BYTES = 1024**3
MAX_ATTACHMENT_BYTES = 50 * 1024**2
DATA_UPLOAD_MAX_MEMORY_SIZE = 10 * 1024**2
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000
DATA_UPLOAD_MAX_NUMBER_FILES = 10_000

SPECTACULAR_SETTINGS = {
    "TITLE": "qLIMS",
    "DESCRIPTION": "Records, results and reports of a quantitative NMR laboratory.",
    "VERSION": __version__,
    "SERVE_PERMISSIONS": ["rest_framework.permissions.IsAuthenticated"],
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "POSTPROCESSING_HOOKS": [],
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": os.environ.get("QLIMS_LOG_LEVEL", "WARNING")},
    "loggers": {"django.request": {"level": "ERROR"}, "waitress.queue": {"level": "ERROR"}},
}
