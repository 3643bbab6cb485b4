"""Seals on PDFs and detached signatures on other data, made with the installation's key.

The names here are loaded on first use, because pyHanko takes most of a second to import.
"""

import importlib
import warnings
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qlims.sealing.detached import sign, verify_signature
    from qlims.sealing.keys import certificate_path, import_pkcs12, rotate_key, trusted_certificates
    from qlims.sealing.pades import seal_pdf, verify_pdf
    from qlims.sealing.trust import Verdict, read_certificates

__all__ = [
    "Verdict",
    "certificate_path",
    "import_pkcs12",
    "read_certificates",
    "rotate_key",
    "seal_pdf",
    "sign",
    "trusted_certificates",
    "verify_pdf",
    "verify_signature",
]

# pyHanko imports a type of key that qLIMS refuses; the warning would reach every command's user.
warnings.filterwarnings("ignore", "DSA is deprecated", module="pyhanko")


def __getattr__(name: str) -> Any:
    if name in __all__:
        for part in ("trust", "keys", "detached", "pades"):
            module = importlib.import_module(f"{__name__}.{part}")
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
