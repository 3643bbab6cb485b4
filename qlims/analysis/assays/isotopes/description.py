"""What an isotope profile consists of, and what each route to δ needs."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations

from qlims.analysis.assays.isotopes.basis import ELEMENTS, PulseSequence, Scale
from qlims.analysis.metrology.formula import atom_counts
from qlims.analysis.metrology.inputs import Input
from qlims.errors import InputError


@dataclass(frozen=True)
class Site:
    """Equivalent nuclei, with a signal between the limits in `ppm` or with a ready `area`.

    For a cross peak, `ppm` are the 1H limits and `indirect_ppm` the heavy nucleus's shift.
    `factor` is the apparent response over the true one. With INEPT or HSQC, `t1_s` is the protons'.
    """

    name: str
    nuclei: Input
    ppm: tuple[float, float] | None = None
    area: Input | None = None
    bonded_carbons: int | None = None
    t1_s: Input | None = None
    factor: Input | None = None
    indirect_ppm: float | None = None


@dataclass(frozen=True)
class Amount:
    """How much of a compound is in the tube: as weighed, or by its signal in a 1H spectrum."""

    mass_mg: Input | None = None
    molar_mass: Input | None = None
    purity_percent: Input | None = None
    proton: Site | None = None


@dataclass(frozen=True)
class Reference:
    """An isotopic internal reference, with a certified `delta` in ‰ or `ratio_ppm`."""

    site: Site
    amount: Amount
    delta: Input | None = None
    ratio_ppm: Input | None = None


@dataclass(frozen=True)
class Profile:
    """The sites of a compound, and the route to their δ, if any.

    `partial` says that sites are left out, where no `formula` shows it. With no `sequence` the
    data tell it. `precision` is the standard deviation wanted, in ‰. `key` tells its sources from
    another profile's, and `note` says what reading its file assumed.
    """

    nucleus: str
    sites: tuple[Site, ...]
    scale: Scale
    name: str = ""
    formula: str = ""
    partial: bool = False
    sequence: PulseSequence | None = None
    bulk_delta: Input | None = None
    reference: Reference | None = None
    amount: Amount = Amount()
    precision: float | None = None
    recovery_percent: float | None = None
    key: str = "profile"
    note: str = ""

    def __post_init__(self) -> None:
        _require_signals(self.signals)
        name, count = Counter(site.name for site in self.sites).most_common(1)[0]
        if count > 1:
            raise InputError(f"{count} sites are called “{name}”. Give each its own name.")
        if len({site.factor is None for site in self.sites}) > 1:
            raise InputError("Some sites have a factor and others none. Give one for each.")
        if self.atoms is not None and round(self.measured) > self.atoms:
            raise InputError(
                f"The sites hold {self.measured:g} nuclei, but {self.formula} has only "
                f"{self.atoms:g} of {ELEMENTS[self.nucleus]}."
            )
        if self.bulk_delta and self.reference:
            raise InputError("Give a bulk value or a reference, not both: each is a route to δ.")
        if self.bulk_delta and not self.is_complete:
            counted = f"{self.measured:g} of the {self.atoms or 0:g} nuclei of {self.formula}"
            missing = "the profile is partial" if self.partial else f"the sites hold {counted}"
            raise InputError(bulk_refusal(missing))
        if self.reference:
            self._require_reference(self.reference)

    @property
    def signals(self) -> tuple[Site, ...]:
        """The sites, then the reference's."""
        return (*self.sites, self.reference.site) if self.reference else self.sites

    @property
    def protons(self) -> tuple[Site, ...]:
        """The 1H signals of analyte and reference, where they give the molar ratio."""
        amounts = (self.amount, self.reference.amount) if self.reference else ()
        return tuple(amount.proton for amount in amounts if amount.proton)

    @property
    def needs_spectra(self) -> bool:
        return self.sites[0].ppm is not None

    @property
    def measured(self) -> float:
        return sum(site.nuclei.value for site in self.sites)

    @property
    def atoms(self) -> float | None:
        """How many atoms of the element the formula has."""
        return atom_counts(self.formula).get(ELEMENTS[self.nucleus], 0) if self.formula else None

    @property
    def is_complete(self) -> bool:
        return not self.partial and round(self.measured) >= (self.atoms or 0)

    def _require_reference(self, reference: Reference) -> None:
        if (reference.delta is None) == (reference.ratio_ppm is None):
            raise InputError("The reference needs one of delta and ratio_ppm.")
        if len(self.protons) == 1:
            raise InputError("The 1H route needs a proton signal of both analyte and reference.")
        if self.protons:
            _require_signals(self.protons)
            return
        for role, amount in (("analyte", self.amount), ("reference", reference.amount)):
            if not (amount.mass_mg and amount.molar_mass and amount.purity_percent):
                raise InputError(
                    f"The {role} needs mass_mg, purity_percent and a formula or molar_mass. "
                    "Or give both compounds a proton signal, for the 1H route."
                )


def bulk_refusal(missing: str) -> str:
    """Why a bulk value cannot be used. `missing` is a clause that says what is not measured."""
    return (
        f"A bulk value is the mean of all sites, so it needs every one, but {missing}. "
        "Measure every site, use an isotopic internal reference, or leave the bulk value out."
    )


def _require_signals(signals: tuple[Site, ...]) -> None:
    for site in signals:
        if (site.ppm is None) == (site.area is None):
            raise InputError(
                f"The site “{site.name}” needs one of ppm and area. If it is not measured, leave "
                "it out and set partial = true; a bulk value cannot be used then."
            )
    if len({site.ppm is None for site in signals}) > 1:
        raise InputError(
            "Some signals have ppm and others a ready area, which is on another scale. "
            "Give all in the same way."
        )
    for a, b in combinations(signals, 2):
        same_row = a.indirect_ppm == b.indirect_ppm
        if a.ppm and b.ppm and same_row and a.ppm[0] < b.ppm[1] and b.ppm[0] < a.ppm[1]:
            raise InputError(f"The regions of {a.name} and {b.name} overlap. Separate them.")
