"""The web server."""

import errno
import ipaddress
import os
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

from qlims.errors import InputError
from qlims.site.home import Home
from qlims.site.private import open_lock, try_lock
from qlims.site.stopping import GLANCE_S, Stop, stop_on_signals

DEFAULT_PORT = 8000
THREADS = 8
DRAIN_S = 15


class PortInUse(InputError):
    pass


def listen(host: str, port: int) -> socket.socket:
    """Claim the port. This comes before all slow work, so that a refusal is quick."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        return socket.create_server(address, family=family)
    except (socket.gaierror, UnicodeError) as error:
        raise InputError(f"--host {host} is not an address of this machine.") from error
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise PortInUse(
                f"Port {port} on {host} is in use, perhaps by qLIMS itself. "
                "Stop that program, or choose another port with --port."
            ) from error
        cause = os.strerror(error.errno or 0)
        raise InputError(f"qLIMS cannot listen on {host}, port {port}: {cause}.") from error


def address_of(listener: socket.socket) -> str:
    """The address that a browser on this machine opens, with no slash at its end."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def admit_own_names(host: str, listener: socket.socket) -> None:
    """Let requests name what is listened on. For use before the settings are loaded."""
    names = [urlsplit(address_of(listener)).netloc.rpartition(":")[0], host]
    os.environ["QLIMS_HOSTS"] = " ".join([os.environ.get("QLIMS_HOSTS", ""), *names])


def is_loopback(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


@contextmanager
def sole_server(home: Home, listener: socket.socket) -> Iterator[None]:
    """Refuse to be a second server on this home."""
    with open_lock(home.path / "serve.lock") as lock:
        if not try_lock(lock):
            address = lock.read().decode(errors="replace")
            raise InputError(
                f"qLIMS is already serving {home.path}, at {address}/. Use it, or stop it first."
            )
        lock.truncate()
        lock.write(address_of(listener).encode())
        lock.flush()
        yield


def serve(home: Home, listener: socket.socket, announce: Callable[[], None]) -> None:
    """Answer requests, with a worker beside, until a signal comes. For use inside `laboratory`."""
    from qlims.site.upkeep import upkeep
    from qlims.site.worker import ChildWorker
    from qlims.site.wsgi import application

    with stop_on_signals() as stop, upkeep(home), ChildWorker() as worker:
        announce()
        answer_requests(application, listener, stop, meanwhile=worker.revive)


def answer_requests(
    application: Any, listener: socket.socket, stop: Stop, meanwhile: Callable[[], None]
) -> None:
    """Run waitress until asked to stop; then finish the requests in hand."""
    from waitress import create_server, wasyncore

    channels: dict[int, Any] = {}
    server = create_server(
        application, channels, sockets=[listener], threads=THREADS, ident="qLIMS", **_proxy()
    )

    def turn() -> None:
        wasyncore.loop(GLANCE_S, use_poll=True, map=channels, count=1)

    def busy() -> bool:
        clients = server.active_channels.values()
        return any(each.request or each.requests or each.total_outbufs_len for each in clients)

    try:
        while not stop.requested:
            turn()
            meanwhile()
        server.accepting = False
        deadline = time.monotonic() + DRAIN_S
        while busy() and time.monotonic() < deadline:
            turn()
    finally:
        server.task_dispatcher.shutdown()
        wasyncore.close_all(channels)


def _proxy() -> dict[str, Any]:
    """Forwarded headers count only from the proxy that QLIMS_TRUSTED_PROXY names."""
    proxy = os.environ.get("QLIMS_TRUSTED_PROXY")
    if not proxy:
        return {}
    return {"trusted_proxy": proxy, "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto"}
