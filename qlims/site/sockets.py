"""The folder by which clients reach the embedded server's socket.

The socket always lies inside the home. Its address, though, holds only about 100 bytes, and libpq
splits it at commas, so some homes are reached through a link in a private folder under /tmp.
"""

import fcntl
import hashlib
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qlims.errors import InputError

PORT = 5432
SOCKET = f".s.PGSQL.{PORT}"
MAX_ADDRESS_BYTES = 100


def short_path(folder: Path) -> Path:
    """The folder itself if it fits in an address; otherwise where `reachable` links to it."""
    address = os.fsencode(folder / SOCKET)
    if len(address) <= MAX_ADDRESS_BYTES and b"," not in address:
        return folder
    return Path(f"/tmp/qlims-{os.geteuid()}") / hashlib.sha256(address).hexdigest()[:24]


@contextmanager
def reachable(folder: Path) -> Iterator[None]:
    """Keep the folder's short path in place."""
    link = short_path(folder)
    if link == folder:
        yield
        return
    link.parent.mkdir(mode=0o700, exist_ok=True)
    found = link.parent.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid() or found.st_mode & 0o077:
        raise InputError(
            f"{link.parent} is open to another user. Remove it, or choose a shorter QLIMS_HOME."
        )
    descriptor = os.open(link.parent, os.O_RDONLY)
    try:
        # systemd's cleaner of /tmp spares a folder that is locked.
        fcntl.flock(descriptor, fcntl.LOCK_SH)
        with suppress(FileExistsError):
            link.symlink_to(folder)
        yield
    finally:
        os.close(descriptor)


def remove_link(folder: Path) -> None:
    if (link := short_path(folder)) != folder:
        link.unlink(missing_ok=True)
