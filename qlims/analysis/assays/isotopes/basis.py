"""What a profile's values mean, and whether two profiles may be compared."""

import math
from dataclasses import dataclass
from typing import Literal

from qlims.errors import InputError

PulseSequence = Literal["single-pulse", "inept", "hsqc"]
ValueKind = Literal["true", "apparent", "partial"]
Quantity = Literal["delta", "ratio", "relative"]

SEQUENCES: dict[str, str] = {"single-pulse": "single pulse", "inept": "INEPT", "hsqc": "HSQC"}
QUANTITIES: dict[str, str] = {
    "delta": "δ values",
    "ratio": "isotope ratios",
    "relative": "relative values (f/F − 1)",
}
MEANINGS: dict[str, str] = {
    "true": "True values: every site responds alike, or is corrected to that.",
    "apparent": "Apparent values: each site has a response of its own, which is not corrected. "
    "Only differences between samples that were measured alike hold.",
    "partial": "Partial values: some sites are not measured. They compare only with profiles of "
    "the same sites that were measured alike.",
}
ELEMENTS = {"13C": "C", "2H": "H", "15N": "N"}

# Published ratios of one standard differ by about 1 %, so more than this is a slip of the unit.
_R_STD_TOLERANCE = 0.03


@dataclass(frozen=True)
class Scale:
    """The standard that has δ = 0, and the ratio of heavy to light that is taken for it."""

    name: str
    r_std: float

    def __str__(self) -> str:
        return f"{self.name} (R = {self.r_std:.8g})"


SCALES = {
    "13C": Scale("VPDB", 0.011180),
    "2H": Scale("VSMOW", 155.76e-6),
    "15N": Scale("AIR", 0.0036765),
}


def scale_for(nucleus: str, name: str = "", r_std: float | None = None) -> Scale:
    """The nucleus's usual scale, or else a laboratory's own, which needs its ratio."""
    usual = SCALES[nucleus]
    key = name.upper().replace("-", "") or usual.name
    for other, scale in SCALES.items():
        if key == scale.name and other != nucleus:
            raise InputError(f"{scale.name} is the scale of {other}; {nucleus} has {usual.name}.")
    if key != usual.name:
        if r_std is None or not 0 < r_std < 1:
            raise InputError(f"The scale “{name}” needs its ratio r_std, between 0 and 1.")
        return Scale(name, r_std)
    if r_std is not None and abs(r_std / usual.r_std - 1) > _R_STD_TOLERANCE:
        raise InputError(f"The ratio of {usual.name} is about {usual.r_std:g}, not {r_std:g}.")
    return Scale(usual.name, r_std or usual.r_std)


def kind_of_value(*, even_response: bool, complete: bool, referenced: bool) -> ValueKind:
    """`even_response` holds for a single pulse, and for other sequences once corrected.

    Against an internal reference each site stands alone, so it needs no other to be true.
    """
    if even_response and (complete or referenced):
        return "true"
    return "apparent" if complete else "partial"


@dataclass(frozen=True)
class Basis:
    """What the values of a profile are. Once corrected by factors, `sequence` is single-pulse."""

    nucleus: str
    quantity: Quantity
    kind: ValueKind
    sequence: PulseSequence
    scale: Scale | None
    sites: tuple[str, ...]

    def __str__(self) -> str:
        by = "" if self.kind == "true" else f" by {SEQUENCES[self.sequence]}"
        on = f" on {self.scale}" if self.scale else ""
        return f"{self.kind} {QUANTITIES[self.quantity]} of {self.nucleus}{by}{on}"


def require_comparable(a: Basis, b: Basis, names: tuple[str, str]) -> None:
    """Refuse to set two profiles side by side, unless a difference between them means something."""
    if reason := _mismatch(a, b):
        raise InputError(f"{names[0]} holds {a}, and {names[1]} holds {b}. {reason}")


def _mismatch(a: Basis, b: Basis) -> str:
    if a.nucleus != b.nucleus:
        return "Different isotopes cannot be compared."
    if a.kind != b.kind:
        return (
            f"{a.kind.capitalize()} and {b.kind} values cannot be mixed: they differ even for one "
            "sample. Measure both alike, or apply correction factors."
        )
    if a.sequence != b.sequence:
        return "Each sequence weights the sites in its own way. Apply correction factors."
    if a.quantity != b.quantity:
        return "These are different quantities. Express both in the same way."
    if a.scale and b.scale and not _same(a.scale, b.scale):
        return "Scales cannot be mixed. State both on one scale, with one ratio of the standard."
    if set(a.sites) != set(b.sites):
        return f"Their sites differ: {', '.join(a.sites)} against {', '.join(b.sites)}."
    return ""


def _same(a: Scale, b: Scale) -> bool:
    return a.name.casefold() == b.name.casefold() and math.isclose(a.r_std, b.r_std, rel_tol=1e-7)
