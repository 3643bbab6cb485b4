"""What a report holds."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from qlims.blocks import Section
from qlims.errors import InputError

MAX_NUMBER_CHARACTERS = 80
MAX_LOGO_BYTES = 5_000_000
MAX_LOGO_PIXELS = 16_000_000


@dataclass(frozen=True)
class Laboratory:
    """The letterhead. The address may have several lines; the logo is a PNG or JPEG file."""

    name: str
    address: str = ""
    logo: bytes | None = None


@dataclass(frozen=True)
class Document:
    """A report. `number` identifies it on every page, and `data` is attached as data.json."""

    title: str
    number: str
    laboratory: Laboratory
    sections: Sequence[Section]
    subtitle: str = ""
    paper: Literal["A4", "Letter"] = "A4"
    draft: bool = False
    simulated: bool = False
    data: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        if self.paper not in ("A4", "Letter"):
            raise InputError(f"The paper must be A4 or Letter, not {self.paper!r}.")
        if len(self.number) > MAX_NUMBER_CHARACTERS:
            raise InputError(f"A report's number has at most {MAX_NUMBER_CHARACTERS} characters.")


def check_logo(logo: bytes) -> None:
    """Refuse what cannot be printed as a logo."""
    from PIL import Image

    refusal = InputError(
        f"The logo must be a PNG or JPEG picture of at most {MAX_LOGO_BYTES // 10**6} MB "
        f"and {MAX_LOGO_PIXELS // 10**6} million pixels."
    )
    if len(logo) > MAX_LOGO_BYTES:
        raise refusal
    try:
        with Image.open(io.BytesIO(logo), formats=("PNG", "JPEG")) as picture:
            fits = picture.width * picture.height <= MAX_LOGO_PIXELS
            if fits:
                picture.load()
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise refusal from error
    if not fits:
        raise refusal
