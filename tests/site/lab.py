"""A laboratory with real server processes, in whose database the test can look and hold locks."""

import re
import threading
from contextlib import ExitStack, closing, contextmanager, suppress

import psycopg
import requests
from django.conf import settings
from django.db import connection
from django.test import override_settings

from apps.accounts.credentials import confirm
from apps.accounts.tokens import create_token
from apps.audit.verification import verify
from apps.demo import assay, bench
from apps.demo.cases import Staff
from apps.reviews import workflow
from qlims.site.postgres import database_settings
from qlims.site.settings.storage import file_storage
from tests.laboratory import PASSWORD, make_person
from tests.site.processes import PATIENCE_S, eventually, python, read_until
from tests.site.queue import one

SMALL = {"points": 8192, "width_ppm": 12.0}


@contextmanager
def looking_into(home):
    """Turn this process's Django to the home, and to what the environment names with it."""
    before = dict(connection.settings_dict)
    connection.close()
    connection.settings_dict.update(database_settings(home))
    stores = {**settings.STORAGES, "default": file_storage(home)}
    try:
        with override_settings(HOME=home, STORAGES=stores, SECRET_KEY=home.secret_key()):
            yield
    finally:
        connection.close()
        connection.settings_dict.update(before)


class Server:
    """`qlims serve`, and its API."""

    def __init__(self, process):
        self.process = process
        self.url = re.search(r"http://\S+(?=/)", read_until(process, "running at")).group()
        self._log, self._reader = [], threading.Thread(target=self._read_log, daemon=True)
        self._reader.start()

    def _read_log(self):
        """A pipe that fills would stop the process."""
        with suppress(ValueError):
            for line in self.process.stdout:
                self._log.append(line)
                print(line, end="")

    def whole_log(self):
        self._reader.join(PATIENCE_S)
        assert not self._reader.is_alive(), "something still writes to it"
        return "".join(self._log)

    def request(self, method, path, token="", key=None, **options):
        headers = {"Authorization": f"Bearer {token}", "Idempotency-Key": key}
        with requests.Session() as session:
            session.trust_env = False
            url = self.url + path
            return session.request(method, url, headers=headers, timeout=PATIENCE_S, **options)

    def finished(self, job, token):
        def ask():
            found = self.request("GET", f"/api/v1/jobs/{job['id']}/", token).json()
            return found.get("finished_at") and found

        return eventually(ask, pause_s=0.3)


@contextmanager
def serving(*options, prefix=(), **environment):
    with python("-m", "qlims", "serve", "--port", "0", *options, prefix=prefix, **environment) as p:
        yield Server(p)


class People:
    """An analyst and a reviewer with their tokens, a method and a lot."""

    def __init__(self):
        self.staff = Staff(make_person("analyst"), make_person("qa"), PASSWORD)
        self.analyst, self.qa = (
            create_token(person, "Test", confirm(person, PASSWORD))
            for person in (self.staff.analyst, self.staff.qa)
        )
        self.method, self.lot = assay.method(self.staff.analyst), bench.lot(self.staff.analyst)

    def tube(self, spectra):
        """A preparation of a new sample, and spectra of it that are not on record yet."""
        tube = bench.preparation(self.staff.analyst, lot=self.lot)
        seeds = range(100 * tube.pk, 100 * tube.pk + spectra)
        return tube, [assay.spectrum_of(tube, 99.5, seed, **SMALL) for seed in seeds]

    def submitted(self):
        result = assay.measurement(self.staff.analyst, lot=self.lot, **SMALL)
        return workflow.submit(self.staff.analyst, result)


APPROVAL = {"password": PASSWORD, "justification": "Simulated data."}


@contextmanager
def holding_back():
    """Gives `hold(table)`: from then on, a write to the table waits until the block ends."""
    with ExitStack() as stack:

        def hold(table):
            parameters = connection.get_connection_params()
            holder = stack.enter_context(closing(psycopg.connect(**parameters)))
            pid = holder.info.backend_pid
            # Not waited for: behind a writer that is itself held, it holds back the later ones.
            holder.pgconn.send_query(f"BEGIN; LOCK {table} IN SHARE MODE".encode())
            asked = "SELECT count(*) FROM pg_locks WHERE pid = %s AND relation = %s::regclass"
            eventually(lambda: one(asked, pid, table))

        yield hold


def writers_held_at(table):
    """The PostgreSQL processes that wait to write to the table."""
    return one(
        "SELECT coalesce(array_agg(pid), '{}') FROM pg_locks "
        "WHERE relation = %s::regclass AND mode = 'RowExclusiveLock' AND NOT granted",
        table,
    )


def faults():
    return verify().faults
