"""Two profiles side by side: differences, fractionation, and the response of a sequence."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from qlims.analysis.assays.isotopes.basis import Basis, require_comparable
from qlims.analysis.assays.isotopes.equations import abundance_of_ratio
from qlims.analysis.metrology.budget import Estimate, as_number, propagate
from qlims.analysis.metrology.comparison import difference, recovery
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.errors import InputError

if TYPE_CHECKING:
    from qlims.analysis.assays.isotopes.profile import ProfileResult


@dataclass(frozen=True)
class Values:
    """A named profile: each site's value, as its `basis` describes it."""

    name: str
    basis: Basis
    sites: Mapping[str, Estimate]


@dataclass(frozen=True)
class Fractionation:
    """From A to B. Biology has α = R_A/R_B and Δ = α − 1; geoscience α = R_B/R_A and ε = α − 1.

    Δ and ε are in ‰.
    """

    alpha_biology: Estimate
    big_delta_biology: Estimate
    alpha_geoscience: Estimate
    epsilon_geoscience: Estimate


@dataclass(frozen=True)
class SiteDifference:
    """B less A. Relative values give no fractionation, since they lack the overall level."""

    name: str
    difference: Estimate
    fractionation: Fractionation | None

    @property
    def figures(self) -> dict[str, Estimate]:
        """The difference and the fractionation's figures, by name."""
        own = vars(self.fractionation) if self.fractionation else {}
        return {"difference": self.difference, **own}


def compare(a: Values, b: Values) -> list[SiteDifference]:
    """Sources that both profiles share, such as a reference material, cancel."""
    require_comparable(a.basis, b.basis, (a.name, b.name))
    offset = {"delta": 1000.0, "ratio": 0.0}.get(a.basis.quantity)
    return [
        SiteDifference(
            name,
            difference(b.sites[name], value),
            None if offset is None else _fractionation(value, b.sites[name], offset),
        )
        for name, value in a.sites.items()
    ]


def _fractionation(a: Estimate, b: Estimate, offset: float) -> Fractionation:
    """With `offset` added, a value is proportional to R."""

    def alpha(upper: Estimate, lower: Estimate, draw: Draw) -> Number:
        return (as_number(upper, draw) + offset) / (as_number(lower, draw) + offset)

    return Fractionation(
        propagate(partial(alpha, a, b)),
        propagate(lambda draw: 1000 * (alpha(a, b, draw) - 1)),
        propagate(partial(alpha, b, a)),
        propagate(lambda draw: 1000 * (alpha(b, a, draw) - 1)),
    )


def response_factors(apparent: "ProfileResult", true: "ProfileResult") -> dict[str, Estimate]:
    """Each site's apparent response over its true one, from one sample measured both ways.

    Against an internal reference they are relative to the reference's response.
    """
    if apparent.basis.sequence == "single-pulse" or true.basis.sequence != "single-pulse":
        raise InputError("Factors need an uncorrected INEPT or HSQC, and a single-pulse profile.")
    known = {site.name: site for site in true.sites}
    if apparent.basis.nucleus != true.basis.nucleus or set(apparent.basis.sites) - set(known):
        raise InputError("The single-pulse profile must have the same isotope, and every site.")
    factors = {}
    for site in apparent.sites:
        other = known[site.name]
        if not apparent.route.startswith("reference"):
            factors[site.name] = recovery(site.reduced_fraction, other.reduced_fraction)
        elif site.ratio_ppm and other.ratio_ppm:
            factors[site.name] = recovery(_abundance(site.ratio_ppm), _abundance(other.ratio_ppm))
        else:
            raise InputError("Against a reference, the single-pulse profile must give δ too.")
    return factors


def _abundance(ratio_ppm: Estimate) -> Estimate:
    return propagate(lambda draw: abundance_of_ratio(as_number(ratio_ppm, draw) / 1e6))
