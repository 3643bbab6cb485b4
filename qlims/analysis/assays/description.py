"""What an assay against an internal standard consists of, and what each measurand needs."""

from dataclasses import dataclass
from itertools import combinations
from typing import Literal

from qlims.analysis.metrology.inputs import Input
from qlims.errors import InputError

Measurand = Literal["purity", "concentration", "molar-ratio"]
UNITS: dict[Measurand, str] = {"purity": "%", "concentration": "mM", "molar-ratio": "mol/mol"}


@dataclass(frozen=True)
class Signal:
    """A signal to integrate between the limits in `ppm`, or one with a ready `area`."""

    name: str
    nuclei: Input
    ppm: tuple[float, float] | None = None
    area: Input | None = None
    t1_s: Input | None = None
    satellites: bool = True


@dataclass(frozen=True)
class Compound:
    """The analyte or the standard. `molar_mass` is in g/mol, and `formula` serves to check it."""

    name: str
    signals: tuple[Signal, ...]
    molar_mass: Input | None = None
    formula: str = ""
    mass_mg: Input | None = None
    purity_percent: Input | None = None
    concentration_mm: Input | None = None
    volume_ml: Input | None = None


@dataclass(frozen=True)
class Assay:
    """An analyte and a standard in one tube.

    `key` tells its sources from another assay's. `note` says what reading its file assumed.
    """

    measurand: Measurand
    analyte: Compound
    standard: Compound
    key: str = "assay"
    note: str = ""

    def __post_init__(self) -> None:
        for role, names in self._needed.items():
            for name in names:
                if getattr(getattr(self, role), name) is None:
                    raise InputError(self._missing(role, name))
        if not (self.analyte.signals and self.standard.signals):
            raise InputError("The analyte and the standard each need at least one signal.")
        for signal in self.signals:
            if (signal.ppm is None) == (signal.area is None):
                raise InputError(f"The signal “{signal.name}” needs one of ppm and area.")
        if len({signal.ppm is None for signal in self.signals}) > 1:
            raise InputError(
                "Some signals have ppm and others a ready area, which is on another scale. "
                "Give all in the same way."
            )
        for a, b in combinations(self.signals, 2):
            if a.ppm and b.ppm and min(a.ppm) < max(b.ppm) and min(b.ppm) < max(a.ppm):
                raise InputError(f"The regions of {a.name} and {b.name} overlap. Separate them.")

    @property
    def signals(self) -> tuple[Signal, ...]:
        return self.analyte.signals + self.standard.signals

    @property
    def needs_spectra(self) -> bool:
        return self.signals[0].ppm is not None

    @property
    def inputs_used(self) -> tuple[dict[str, Input], dict[str, Input]]:
        """The analyte's and the standard's values that enter the result, by field name."""
        analyte, standard = (
            {name: getattr(getattr(self, role), name) for name in names}
            for role, names in self._needed.items()
        )
        if "mass_mg" in standard and self.standard.purity_percent:
            standard["purity_percent"] = self.standard.purity_percent
        return analyte, standard

    @property
    def _needed(self) -> dict[str, tuple[str, ...]]:
        weighed = ("mass_mg", "molar_mass")
        if self.measurand == "purity":
            return {"analyte": weighed, "standard": weighed}
        if self.measurand == "molar-ratio":
            return {"analyte": (), "standard": ()}
        if self.standard.concentration_mm:
            return {"analyte": (), "standard": ("concentration_mm",)}
        return {"analyte": (), "standard": ("volume_ml", *weighed)}

    def _missing(self, role: str, name: str) -> str:
        wanted = "formula or molar_mass" if name == "molar_mass" else name
        message = f"A {self.measurand} needs the {role}'s {wanted}"
        return message + (", or its concentration_mm." if self.measurand != "purity" else ".")
