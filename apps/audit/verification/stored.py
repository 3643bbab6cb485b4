"""The stored files against the digests by which the records name them."""

from functools import lru_cache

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

    for model in filter(_has_files, record_models().values()):
        records = model._default_manager.prefetch_related(*part_models(model)).order_by("pk")
        for record in records.iterator(FETCHED):
            for name, digest in record.files().items():
                if found := damage(digest):
                    findings.fault("files", record.number, f"Its stored file {name} {found}.")


def _has_files(model: type[Record]) -> bool:
    attached = any(isinstance(field, AttachmentField) for field in model._meta.concrete_fields)
    return attached or model.files is not Record.files
