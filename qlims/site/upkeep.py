"""The chores of a running server or worker: keep the database up, and the audit chain linked."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connections

from qlims.site.home import Home
from qlims.site.postgres import EmbeddedServer, outside_url

INTERVAL_S = 1.0

log = logging.getLogger(__name__)


@contextmanager
def upkeep(home: Home) -> Iterator[None]:
    """Do the chores about once a second, and once more at the end."""
    done = threading.Event()
    thread = threading.Thread(target=_repeat, args=(home, done), name="upkeep")
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _repeat(home: Home, done: threading.Event) -> None:
    from apps.audit.chain import link_pending

    server = None if outside_url(home) else EmbeddedServer(home)
    failing = last = False
    while not last:
        last = done.wait(INTERVAL_S)
        try:
            if server:
                server.revive()
            link_pending()
            failing = False
        except Exception:
            # Events stay pending, so nothing is lost; one report of an outage is enough.
            if not failing:
                log.exception("The audit chain could not be extended. Trying again each second.")
            failing = True
            connections.close_all()
    connections.close_all()
