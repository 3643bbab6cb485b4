"""Sealed zip archives: a signed manifest lists the SHA-256 of every other member.

`report.pdf` has its own seal. Each `signatures/X.json` is an electronic signature's statement,
signed in `signatures/X.p7s`, whose digests are those of the files `records/NUMBER.json`.
"""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from cryptography import x509

from qlims.errors import InputError
from qlims.sealing.detached import sign, verify_signature
from qlims.sealing.pades import MAX_PDF_BYTES, verify_pdf
from qlims.sealing.trust import Verdict
from qlims.site.home import Home

FORMAT = 1
KIND = "qlims-archive"
MANIFEST, SEAL = "manifest.json", "manifest.p7s"
MAX_MEMBERS = 200_000
MAX_MANIFEST_BYTES = 50_000_000


def seal_archive(
    target: IO[bytes], members: Iterable[tuple[str, bytes]], about: Mapping[str, Any], home: Home
) -> None:
    listed = {}
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members:
            archive.writestr(name, content)
            listed[name] = {"sha256": hashlib.sha256(content).hexdigest(), "bytes": len(content)}
        described = {"kind": KIND, "format": FORMAT, **about, "members": listed}
        manifest = json.dumps(described, indent=1).encode()
        archive.writestr(MANIFEST, manifest)
        archive.writestr(SEAL, sign(manifest, home))


def verify_archive(path: Path, trusted: Sequence[x509.Certificate]) -> Verdict:
    """Nothing but the manifest is unpacked before its seal has been found good."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
            if not {MANIFEST, SEAL} <= set(names):
                raise InputError("this zip is not an archive of qLIMS: it has no sealed manifest.")
            if len(names) > MAX_MEMBERS:
                raise InputError(f"an archive holds at most {MAX_MEMBERS} files.")
            manifest = _read(archive, MANIFEST, MAX_MANIFEST_BYTES)
            verdict = verify_signature(manifest, _read(archive, SEAL, 1_000_000), trusted)
            return _inspect(archive, manifest, verdict, trusted) if verdict else verdict
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError) as error:
        return Verdict.broken(f"The archive is damaged: {error}")


def _read(archive: zipfile.ZipFile, name: str, limit: int) -> bytes:
    with archive.open(name) as member:
        return member.read(limit)


def _inspect(
    archive: zipfile.ZipFile, manifest: bytes, verdict: Verdict, trusted: Sequence[x509.Certificate]
) -> Verdict:
    described = json.loads(manifest)
    if described.get("kind") != KIND:
        return Verdict.broken("What was signed is not the manifest of an archive.")
    if described["format"] > FORMAT:
        raise InputError("a newer qLIMS made this archive. Upgrade to check it.")
    members = described.pop("members")
    faults = list(_member_faults(archive, members)) or list(_seal_faults(archive, members, trusted))
    if faults:
        return Verdict.broken(" ".join(faults))
    message = (
        f"{verdict.message} All {len(members)} files, the report's seal and the signatures hold."
    )
    return replace(verdict, message=message, data=described)


def _member_faults(archive: zipfile.ZipFile, members: Mapping[str, Any]) -> Iterator[str]:
    seen = {MANIFEST: 0, SEAL: 0} | dict.fromkeys(members, 0)
    for entry in archive.infolist():
        name = entry.filename
        if entry.is_dir():
            continue
        if seen.get(name, 1):
            yield f"{name} was added."
        elif name in members and not _matches(archive, entry, members[name]):
            yield f"{name} has been altered."
        seen[name] = 1
    yield from (f"{name} is missing." for name, count in seen.items() if not count)


def _matches(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, listed: Mapping[str, Any]) -> bool:
    if entry.file_size != listed["bytes"]:
        return False
    digest = hashlib.sha256()
    with archive.open(entry) as member:
        while block := member.read(1 << 20):
            digest.update(block)
    return bool(digest.hexdigest() == listed["sha256"])


def _seal_faults(
    archive: zipfile.ZipFile, members: Mapping[str, Any], trusted: Sequence[x509.Certificate]
) -> Iterator[str]:
    if not (report := verify_pdf(_read(archive, "report.pdf", MAX_PDF_BYTES), trusted)):
        yield f"report.pdf: {report.message}"
    for name in members:
        if not (name.startswith("signatures/") and name.endswith(".json")):
            continue
        statement = archive.read(name)
        signature = archive.read(name.removesuffix(".json") + ".p7s")
        if not (signed := verify_signature(statement, signature, trusted)):
            yield f"{name}: {signed.message}"
            continue
        for number, digest in json.loads(statement)["digests"].items():
            if members.get(f"records/{number}.json", {}).get("sha256") != digest:
                yield f"{number} is not as it was signed in {name}."
