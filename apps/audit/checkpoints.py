"""A signed statement of where the chain ends, to be kept outside the system."""

import base64
import json
from dataclasses import asdict, dataclass
from datetime import UTC, datetime

from django.conf import settings

from apps.audit.chain import head, link_pending
from apps.audit.trail import note
from apps.core.access import Actor
from apps.core.content import canonical
from qlims.errors import InputError

KIND = "qlims-checkpoint"
CHECKPOINT_FORMAT = 1
MAX_BYTES = 100_000


@dataclass(frozen=True)
class Checkpoint:
    """That the link at `position` had this `hash` at the time `at`. `signature` is base64."""

    position: int
    hash: str
    at: str
    signature: str = ""

    @property
    def file_name(self) -> str:
        return f"qlims-checkpoint-{self.at[:10]}-{self.position}.json"

    def as_dict(self) -> dict[str, str | int]:
        return {"kind": KIND, "format": CHECKPOINT_FORMAT, **asdict(self)}

    def as_text(self) -> str:
        return json.dumps(self.as_dict(), indent=2) + "\n"

    def statement(self) -> bytes:
        """What is signed: all but the signature, as canonical JSON."""
        return canonical({k: v for k, v in self.as_dict().items() if k != "signature"}).encode()


def make_checkpoint(actor: Actor | None) -> Checkpoint:
    from qlims.sealing import sign

    note(actor, "Checkpoint issued")
    link_pending()
    position, last = head()
    at = datetime.now(UTC).isoformat(timespec="seconds")
    signature = sign(Checkpoint(position, last, at).statement(), settings.HOME)
    return Checkpoint(position, last, at, base64.b64encode(signature).decode())


def read_checkpoint(content: bytes, name: str) -> Checkpoint:
    """Parse a checkpoint's file, called `name` in errors. Its signature is not checked here."""
    refusal = InputError(f"{name}: this is not a checkpoint of qLIMS.")
    try:
        stated = json.loads(content) if len(content) <= MAX_BYTES else None
    except (ValueError, RecursionError):
        raise refusal from None
    if not isinstance(stated, dict) or stated.get("kind") != KIND:
        raise refusal
    if stated.get("format") != CHECKPOINT_FORMAT:
        raise InputError(f"{name}: this checkpoint has a format that this release cannot read.")
    position, *texts = (stated.get(key) for key in ("position", "hash", "at", "signature"))
    if type(position) is not int or not 0 < position < 2**63:
        raise refusal
    if not all(isinstance(text, str) and text.isascii() and text.isprintable() for text in texts):
        raise refusal
    return Checkpoint(position, *map(str, texts))
