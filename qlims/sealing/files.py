"""Checking a sealed file of any kind."""

from collections.abc import Callable, Sequence
from pathlib import Path

from cryptography import x509

from qlims.errors import InputError
from qlims.sealing.archives import verify_archive
from qlims.sealing.pades import MAX_PDF_BYTES, verify_pdf
from qlims.sealing.trust import Verdict

Checker = Callable[[Path, Sequence[x509.Certificate]], Verdict]

# Other kinds of sealed file, by their first bytes. What matches none is taken for a PDF.
CHECKERS: dict[bytes, Checker] = {b"PK": verify_archive}


def verify_file(path: Path, trusted: Sequence[x509.Certificate]) -> Verdict:
    """The verdict on a file. An InputError, which names it, if it is of no sealed kind."""
    try:
        with path.open("rb") as file:
            start = file.read(16)
            for magic, checker in CHECKERS.items():
                if start.startswith(magic):
                    return checker(path, trusted)
            return verify_pdf(start + file.read(MAX_PDF_BYTES), trusted)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
