"""A pytest plugin that gives each test process its own home and, on demand, its own PostgreSQL.

Django is loaded only for runs that include one of DJANGO_FOLDERS, so that tests of the analysis
start quickly. The migrated database is kept between runs; `--create-db` builds it afresh.
"""

import atexit
import hashlib
import os
import re
import shutil
import sys
import tempfile
from importlib.metadata import distributions
from pathlib import Path

import pytest

from qlims.site.home import Home
from qlims.site.postgres import EmbeddedServer
from qlims.site.private import locked
from qlims.site.runtime import set_up_django

ROOT = Path(__file__).resolve().parents[1]
DJANGO_FOLDERS = [ROOT / "tests" / name for name in ("apps", "browser", "site")]
KEPT_DATABASES = 3


def pytest_addoption(pluginmanager):
    # The only hook that runs before the deeper conftest files, which may import models.
    if "django.conf" in sys.modules and sys.modules["django.conf"].settings.configured:
        raise pytest.UsageError("Unset DJANGO_SETTINGS_MODULE: the tests use a home of their own.")
    scratch = Path(tempfile.mkdtemp(prefix="qlims-test-")).resolve()
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    os.environ["QLIMS_HOME"] = str(scratch / "home")
    os.environ["XDG_DATA_HOME"] = str(scratch / "user-data")
    for name in ("DATABASE_URL", "QLIMS_FILES"):
        os.environ.pop(name, None)
    if needs_django(pluginmanager.get_plugin("pytestconfig")):
        set_up_django(Home.current())
        # Inherited, it would make xdist's workers load the settings with this process's home.
        del os.environ["DJANGO_SETTINGS_MODULE"]


def needs_django(config):
    named = [name.partition("::")[0] for name in config.known_args_namespace.file_or_dir]
    paths = [(config.invocation_params.dir / name).resolve() for name in named]
    paths = [path for path in paths if path.exists()] or [config.invocation_params.dir]
    return any(
        path.is_relative_to(folder) or folder.is_relative_to(path)
        for path in paths
        for folder in DJANGO_FOLDERS
    )


@pytest.fixture(scope="session")
def django_db_setup(request, django_test_environment, django_db_blocker):
    """The home's own database is the test database, so commands in subprocesses see it too."""
    from django.db import connections

    server = EmbeddedServer(Home.current(), durable=False)
    with django_db_blocker.unblock():
        copy_migrated_database(server, afresh=request.config.getoption("create_db"))
    with server.running():
        with django_db_blocker.unblock():
            # What follows the migrations (permissions, say) may have changed without them.
            migrate(run_syncdb=True)
        yield
        connections.close_all()


def migrate(**options):
    from django.core.management import call_command
    from django.db import connection

    try:
        call_command("migrate", interactive=False, verbosity=0, skip_checks=True, **options)
    finally:
        connection.close()
        connection.close_pool()


def copy_migrated_database(server, afresh):
    cache = ROOT / ".pytest_cache" / "databases"
    cache.mkdir(parents=True, exist_ok=True)
    kept = cache / schema_fingerprint()
    with locked(cache / ".lock"):
        shutil.rmtree(server.data, ignore_errors=True)
        if kept.exists() and not afresh:
            shutil.copytree(kept, server.data)
            return
        with server.running():
            migrate()
        by_age = sorted(cache.glob("[0-9a-f]*"), key=lambda path: -path.stat().st_ctime)
        for stale in (*by_age[KEPT_DATABASES - 1 :], kept, cache / "unfinished"):
            shutil.rmtree(stale, ignore_errors=True)
        shutil.copytree(server.data, cache / "unfinished").rename(kept)


def schema_fingerprint():
    """A hash of the migrations, the project's modules that they import, and the libraries."""
    from django.conf import settings

    files = {path for path in ROOT.glob("apps/*/migrations/*") if path.is_file()}
    imports = re.compile(r"^(?:from|import) ((?:apps|qlims)[\w.]*)(?: import (\w+))?", re.MULTILINE)
    for migration in list(files):
        for module, name in imports.findall(migration.read_text(encoding="utf-8")):
            stem = module.replace(".", "/")
            files.update(ROOT.glob(f"{stem}.py"), ROOT.glob(f"{stem}/{name}.py"))
    files.update(ROOT.glob("apps/**/*.sql"), [ROOT / "qlims/site/postgres.py"])
    libraries = sorted(f"{library.name} {library.version}" for library in distributions())
    digest = hashlib.sha256(repr((settings.INSTALLED_APPS, libraries)).encode())
    for path in sorted(files):
        digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()[:16]
