"""The quantities that a method can measure."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Measurand:
    slug: str
    label: str
    unit: str


MEASURANDS = {
    measurand.slug: measurand
    for measurand in (
        Measurand("purity", "Purity", "%"),
        Measurand("concentration", "Concentration", "mM"),
        Measurand("mass-concentration", "Mass concentration", "mg/mL"),
        Measurand("amount", "Amount", "mmol"),
        Measurand("yield", "Yield", "%"),
        Measurand("molar-ratio", "Molar ratio", "mol/mol"),
        Measurand("mole-fraction", "Mole fraction", "mol/mol"),
    )
}


def measurand_choices() -> list[tuple[str, str]]:
    return [(slug, f"{one.label} ({one.unit})") for slug, one in MEASURANDS.items()]
