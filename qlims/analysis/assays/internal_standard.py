"""The equations of quantitative NMR against a standard, on any kind of `Number`.

Purities and yields are fractions, 0 to 1. Where no unit is named, analyte and standard need only
share one.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from qlims.analysis.metrology.inputs import Number


def molar_ratio(
    area: Number, nuclei: Number, standard_area: Number, standard_nuclei: Number
) -> Number:
    """Moles of analyte per mole of standard. Several signals add their areas and their nuclei."""
    return (area / nuclei) / (standard_area / standard_nuclei)


def weighed_amount(mass_mg: Number, molar_mass: Number, purity: Number = 1.0) -> Number:
    """The mmol of a compound in a weighed mass; `molar_mass` is in g/mol."""
    return mass_mg * purity / molar_mass


def amount(ratio: Number, standard_amount: Number) -> Number:
    """The amount of analyte, in the unit of the standard's."""
    return ratio * standard_amount


def concentration(ratio: Number, standard_concentration: Number, dilution: Number = 1.0) -> Number:
    """The molar concentration in a sample that was diluted `dilution`-fold into the tube."""
    return ratio * standard_concentration * dilution


def mass_concentration(concentration_mm: Number, molar_mass: Number) -> Number:
    """mg/mL from mmol/L and g/mol."""
    return concentration_mm * molar_mass / 1000


def purity(
    ratio: Number,
    *,
    molar_mass: Number,
    mass: Number,
    standard_molar_mass: Number,
    standard_mass: Number,
    standard_purity: Number,
) -> Number:
    """The mass fraction of the analyte in what was weighed."""
    return ratio * (molar_mass / standard_molar_mass) * (standard_mass / mass) * standard_purity


def reaction_yield(
    product_amount: Number, feed_amount: Number, product_units: Number = 1, feed_units: Number = 1
) -> Number:
    """The fraction of the feed found in a product.

    The units are what each molecule holds of what is counted: for a carbon yield, the carbons
    that come from the feed.
    """
    return (product_amount * product_units) / (feed_amount * feed_units)


def mole_fractions(areas: Sequence[Number], nuclei: Sequence[Number]) -> list[Number]:
    """Each compound's fraction of the moles of all that are listed."""
    amounts = [area / count for area, count in zip(areas, nuclei, strict=True)]
    total = sum(amounts)
    return [part / total for part in amounts]


@dataclass(frozen=True)
class Response:
    """A signal's area on an absolute scale, with the settings that scale it. `gain` is linear."""

    area: Number
    nuclei: Number
    pulse_90_us: Number
    temperature_k: Number
    scans: Number
    gain: Number

    @property
    def per_nucleus(self) -> Number:
        scale = self.pulse_90_us * self.temperature_k / (self.scans * self.gain)
        return self.area / self.nuclei * scale


def pulcon(sample: Response, standard: Response, standard_concentration: Number) -> Number:
    """The concentration against an external standard: same tube, probe and flip angle."""
    return standard_concentration * sample.per_nucleus / standard.per_nucleus
