"""The equations of position-specific isotope ratios, on any kind of `Number`.

R is heavy over light, x the heavy isotope's abundance, and δ is in ‰.
"""

from collections.abc import Sequence

from qlims.analysis.metrology.inputs import Number

SATELLITE_SHARE = 0.011
"""What each bonded carbon takes out of a 13C line. It is a convention, and counts as exact."""


def ratio_of_delta(delta: Number, r_std: float) -> Number:
    return r_std * (1 + delta / 1000)


def delta_of_ratio(ratio: Number, r_std: float) -> Number:
    return (ratio / r_std - 1) * 1000


def abundance_of_ratio(ratio: Number) -> Number:
    return ratio / (1 + ratio)


def ratio_of_abundance(abundance: Number) -> Number:
    return abundance / (1 - abundance)


def with_satellites(area: Number, bonded_carbons: int) -> Number:
    """A 13C area with the share that doubly labelled molecules put into satellites."""
    return area * (1 + SATELLITE_SHARE * bonded_carbons)


def molar_fraction(areas: Sequence[Number], index: int) -> Number:
    """f: the share of the heavy isotope that sits at one site."""
    return areas[index] / sum(areas)


def reduced_fraction(areas: Sequence[Number], nuclei: Sequence[Number], index: int) -> Number:
    """f/F, which is 1 at every site if the isotope is spread evenly."""
    return molar_fraction(areas, index) / (nuclei[index] / sum(nuclei))


def ratio_by_bulk(reduced: Number, bulk_ratio: Number) -> Number:
    """R of a site, from its f/F among all sites and the whole molecule's R."""
    return ratio_of_abundance(abundance_of_ratio(bulk_ratio) * reduced)


def ratio_by_reference(response: Number, reference_ratio: Number, molar_ratio: Number) -> Number:
    """R of a site against an isotopic reference in the same tube.

    `response` is the site's area per nucleus over the reference's, and `molar_ratio` the moles of
    analyte per mole of reference.
    """
    return ratio_of_abundance(abundance_of_ratio(reference_ratio) * response / molar_ratio)


def ethanol_r(methyl_ratio: Number, methylene_ratio: Number) -> Number:
    """R of wine analysis, 2·(D/H)II/(D/H)I."""
    return 2 * methylene_ratio / methyl_ratio


def gamma(first_doublet: Number, second_doublet: Number) -> Number:
    """Γ in ‰ of a doubly labelled compound, whose doublets should have equal areas."""
    return (molar_fraction([first_doublet, second_doublet], 0) / 0.5 - 1) * 1000
