"""The stored files against the digests by which the records name them."""

from functools import lru_cache
from typing import Any

from django.db.models import QuerySet

from apps.audit.verification.findings import FETCHED, Findings
from apps.core import files
from apps.core.fields import AttachmentField
from apps.core.models import Record, part_models
from apps.core.numbers import record_models


def verify_files(findings: Findings) -> None:
    @lru_cache(maxsize=10_000)
    def damage(digest: str) -> str:
        findings.count("files")
        try:
            files.load(digest)
        except files.DamagedFile:
            return "has been altered" if files.exists(digest) else "is missing"
        except OSError as error:
            return f"cannot be read ({error.strerror})"
        return ""

    for model in record_models().values():
        for record in _with_files(model).order_by("pk").iterator(FETCHED):
            for name, digest in record.files().items():
                if found := damage(digest):
                    findings.fault("files", record.number, f"Its stored file {name} {found}.")


def _with_files(model: type[Record]) -> QuerySet[Any]:
    """The records of a type that can have files, with just what `files` needs."""
    records = model._default_manager.all()
    if model.files is not Record.files:
        return records.prefetch_related(*part_models(model))
    attached = [f.name for f in model._meta.concrete_fields if isinstance(f, AttachmentField)]
    return records.only(*attached) if attached else records.none()
