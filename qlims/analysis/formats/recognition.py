"""Tells which reader a folder or a file needs, without importing any of them."""

import re
from collections.abc import Set

from qlims.analysis.formats.sources import decode

HEAD_BYTES = 8192
KNOWN = (
    "qLIMS reads Bruker, Varian and Spinsolve folders, JEOL, JCAMP-DX and nmrML files, "
    "two columns of ppm and intensity, and zips of these"
)

_NUMBER = r"\"?[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?\"?"
ROW_OF_TWO = re.compile(rf"[ \t]*{_NUMBER}(?:[ \t]*[,;][ \t]*|[ \t]+){_NUMBER}[ \t,;]*")


def folder_format(names: Set[str]) -> str | None:
    """The reader for a folder that holds these files, named in lower case."""
    if "procpar" in names:
        return "varian"
    if names & {"acqus", "ser", "fid", "procs", "1r", "2rr"}:
        return "bruker"
    if names & {"acqu.par", "data.1d", "data.2d", "fid.1d", "spectrum_processed.1d"}:
        return "spinsolve"
    if any(re.fullmatch(r"pdata/[^/]+/(1r|2rr)", name) for name in names):
        return "bruker"
    return None


def file_format(head: bytes, named: bool) -> str | None:
    """The reader for a file that begins so.

    A file that the user `named` gets the benefit of the doubt, and so its reader's own refusal.
    Among the other files of a folder, an infrared spectrum or a short table is passed over.
    """
    if head.startswith(b"JEOL.NMR"):
        return "jeol"
    text = decode(head).replace("−", "-")
    if re.search(r"<(\w+:)?nmrML\b", text):
        return "nmrml"
    if re.search(r"^[ \t]*##[ \t]*(TITLE|JCAMP)", text, re.IGNORECASE | re.MULTILINE):
        is_nmr = re.search(r"##DATA[ _]?TYPE[ \t]*=[ \t]*(ND ?)?(NMR|LINK)", text, re.IGNORECASE)
        return "jcamp" if named or is_nmr else None
    lines = [line for line in text.split("\n") if line.strip()]
    rows = sum(len(line) < 200 and bool(ROW_OF_TWO.fullmatch(line)) for line in lines)
    if named:
        return "columns" if rows >= 2 else None
    return "columns" if rows >= 64 and len(head) == HEAD_BYTES else None
