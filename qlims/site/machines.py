"""Makes sure that all machines on one outside database have the same keys and the same files.

One with keys of its own would sign what the others cannot verify; one with a file store of its
own would record data that the others cannot read.
"""

import hashlib

from django.conf import settings
from django.db import connection, transaction
from django.utils.crypto import salted_hmac

from apps.core import files
from qlims.errors import InputError

# Backups leave this table out, so a restored laboratory is marked afresh.
TABLE = "qlims_installation"
_LOCK = int.from_bytes(b"qlimsone")


def require_same_installation() -> None:
    """The first machine stores a mark that only its secret key gives. The others must find it."""
    mark = salted_hmac(TABLE, "1", algorithm="sha256").hexdigest().encode()
    digest = hashlib.sha256(mark).hexdigest()
    try:
        recorded = _recorded_digest(mark)
        is_stored = files.exists(recorded)
    except OSError as error:
        raise InputError(f"{error.strerror}. Check QLIMS_FILES.") from error
    if recorded != digest:
        raise InputError(
            f"{settings.HOME.keys} does not hold the keys of the laboratory in DATABASE_URL. "
            "Replace it with a copy of that folder from the first machine."
        )
    if not is_stored:
        raise InputError(
            "The files of the laboratory in DATABASE_URL are not where this machine looks. "
            "Set QLIMS_FILES to the folder or bucket that the first machine uses."
        )


def _recorded_digest(mark: bytes) -> str:
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_LOCK])
        cursor.execute(f"CREATE TABLE IF NOT EXISTS {TABLE} (digest text NOT NULL)")
        cursor.execute(f"SELECT digest FROM {TABLE}")
        if row := cursor.fetchone():
            return str(row[0])
        from qlims.sealing.keys import current_key

        # Made now and not at the first signature, so that a copy of the keys is complete.
        current_key(settings.HOME)
        digest = files.store(mark)
        cursor.execute(f"INSERT INTO {TABLE} VALUES (%s)", [digest])
        return digest
