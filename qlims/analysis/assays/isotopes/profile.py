"""From the spectra of one preparation to its isotope profile."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.assays import internal_standard
from qlims.analysis.assays.isotopes import equations
from qlims.analysis.assays.isotopes.areas import AUTOMATIC
from qlims.analysis.assays.isotopes.basis import MEANINGS, Basis, kind_of_value
from qlims.analysis.assays.isotopes.description import Amount, Profile, Reference
from qlims.analysis.assays.isotopes.ethanol import ethanol_figures
from qlims.analysis.assays.isotopes.scatter import link_scatter
from qlims.analysis.assays.isotopes.spectra import Spectrum, measure, measure_protons, ready_areas
from qlims.analysis.assays.isotopes.suitability import check_recovery
from qlims.analysis.assays.replicates import Replicates, replicate_mean
from qlims.analysis.checks import Check, worst_of_each
from qlims.analysis.metrology.budget import Estimate, as_number, covariance, nominal, propagate
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.analysis.signals.values import Processing
from qlims.errors import InputError

MAX_REPLICATES = 100

_SiteModel = Callable[[int, Spectrum, Draw], Number]


@dataclass(frozen=True)
class SiteValues:
    """`delta` is in ‰. It and `ratio_ppm` are None with no bulk value or reference."""

    name: str
    fraction: Estimate
    reduced_fraction: Estimate
    delta: Estimate | None
    ratio_ppm: Estimate | None

    @property
    def value(self) -> Estimate:
        """δ, or else (f/F − 1), in ‰."""
        return self.delta or propagate(lambda d: 1000 * (as_number(self.reduced_fraction, d) - 1))


@dataclass(frozen=True)
class ProfileResult:
    """The mean of the spectra. `pooled_sd` is that of their reduced fractions, in ‰."""

    sites: tuple[SiteValues, ...]
    basis: Basis
    route: str
    ethanol: dict[str, Estimate]
    pooled_sd: float | None
    checks: tuple[Check, ...]
    simulated: bool

    @property
    def values(self) -> dict[str, Estimate]:
        return {site.name: site.value for site in self.sites}

    @property
    def covariance(self) -> Reals:
        """Of the sites' `value`, in ‰²."""
        values = list(self.values.values())
        return np.array([[covariance(a, b) for b in values] for a in values])


def evaluate(
    profile: Profile,
    acquisitions: Iterable[Acquisition] = (),
    protons: Acquisition | None = None,
    processing: Processing = AUTOMATIC,
) -> ProfileResult:
    """The acquisitions are replicates; ready areas need none. `protons` serves the 1H route."""
    spectra: list[Spectrum] = []
    for acquisition in acquisitions:
        if len(spectra) == MAX_REPLICATES:
            raise InputError(f"A profile takes at most {MAX_REPLICATES} replicates.")
        try:
            spectra.append(measure(profile, acquisition, processing)[0])
        except InputError as error:
            if str(error).startswith(acquisition.path):
                raise
            raise InputError(f"{acquisition.path}: {error}") from error
    return combine(profile, spectra or [ready_areas(profile)], measure_protons(profile, protons))


def combine(
    profile: Profile, spectra: Sequence[Spectrum], protons: Spectrum | None = None
) -> ProfileResult:
    """The profile of spectra that are measured already."""
    if len({spectrum.areas for spectrum in spectra}) < len(spectra):
        raise InputError("Some data sets give identical areas: a copy is no replicate.")
    basis, model = _basis(profile, spectra), _Equations(profile, protons)
    key = f"{profile.key}-{hash(tuple(spectrum.areas for spectrum in spectra)):x}"

    def means(name: str, equation: _SiteModel) -> list[Replicates]:
        models = [
            [partial(equation, index, one) for one in spectra]
            for index in range(len(profile.sites))
        ]
        return [replicate_mean([own], f"{key}:{name}:{at}", "‰") for at, own in enumerate(models)]

    per_mil = means("value", model.delta if basis.scale else model.relative)
    fractions, reduced, values = (
        link_scatter([propagate(mean) for mean in each])
        for each in (means("f", model.fraction), means("f/F", model.reduced_fraction), per_mil)
    )
    sites: list[SiteValues] = []
    for site, fraction, share, value in zip(profile.sites, fractions, reduced, values, strict=True):
        delta = value if basis.scale else None
        ratio = delta and propagate(partial(model.ratio_ppm, delta))
        sites.append(SiteValues(site.name, fraction, share, delta, ratio))
    scatter = [(one.name, mean.checks) for one, mean in zip(sites, per_mil, strict=True)]
    checks = (
        Check("kind-of-value", "pass" if basis.kind == "true" else "warn", MEANINGS[basis.kind]),
        *_check_description(profile),
        check_recovery(profile.recovery_percent),
        *worst_of_each(scatter),
        *worst_of_each([(spectrum.path, spectrum.checks) for spectrum in spectra]),
        *(
            replace(check, code=f"proton-{check.code}", message=f"1H: {check.message}")
            for check in (protons.checks if protons else ())
            if check.status in ("warn", "fail")
        ),
    )
    rows = [
        (site.nuclei.value, found.ratio_ppm or found.reduced_fraction)
        for site, found in zip(profile.sites, sites, strict=True)
    ]
    return ProfileResult(
        tuple(sites),
        basis,
        _route(profile),
        ethanol_figures(profile.nucleus, profile.formula, rows, in_ppm=bool(basis.scale)),
        _pooled_sd(model, spectra),
        checks,
        any(one.simulated for one in (*spectra, *filter(None, [protons]))),
    )


@dataclass(frozen=True)
class _Equations:
    profile: Profile
    protons: Spectrum | None

    def areas(self, spectrum: Spectrum, draw: Draw) -> list[Number]:
        """Corrected for satellites and response: the sites', then the reference's."""
        corrected = []
        for site, area in zip(spectrum.sites, spectrum.draw_areas(draw), strict=True):
            bonded = (site.bonded_carbons or 0) if self.profile.nucleus == "13C" else 0
            whole = equations.with_satellites(area, bonded)
            corrected.append(whole / draw(site.factor) if site.factor else whole)
        return corrected

    def fraction(self, index: int, spectrum: Spectrum, draw: Draw) -> Number:
        count = len(self.profile.sites)
        return equations.molar_fraction(self.areas(spectrum, draw)[:count], index)

    def reduced_fraction(self, index: int, spectrum: Spectrum, draw: Draw) -> Number:
        nuclei = [draw(site.nuclei) for site in self.profile.sites]
        return equations.reduced_fraction(self.areas(spectrum, draw)[: len(nuclei)], nuclei, index)

    def relative(self, index: int, spectrum: Spectrum, draw: Draw) -> Number:
        return 1000 * (self.reduced_fraction(index, spectrum, draw) - 1)

    def delta(self, index: int, spectrum: Spectrum, draw: Draw) -> Number:
        profile, r_std = self.profile, self.profile.scale.r_std
        if reference := profile.reference:
            areas = self.areas(spectrum, draw)
            response = internal_standard.molar_ratio(
                areas[index],
                draw(profile.sites[index].nuclei),
                areas[-1],
                draw(reference.site.nuclei),
            )
            certified, moles = self._certified(reference, draw), self._moles(reference, draw)
            ratio = equations.ratio_by_reference(response, certified, moles)
        else:
            assert profile.bulk_delta
            bulk = equations.ratio_of_delta(draw(profile.bulk_delta), r_std)
            ratio = equations.ratio_by_bulk(self.reduced_fraction(index, spectrum, draw), bulk)
        return equations.delta_of_ratio(ratio, r_std)

    def ratio_ppm(self, delta: Estimate, draw: Draw) -> Number:
        return 1e6 * equations.ratio_of_delta(as_number(delta, draw), self.profile.scale.r_std)

    def _certified(self, reference: Reference, draw: Draw) -> Number:
        if reference.delta:
            return equations.ratio_of_delta(draw(reference.delta), self.profile.scale.r_std)
        assert reference.ratio_ppm
        return draw(reference.ratio_ppm) / 1e6

    def _moles(self, reference: Reference, draw: Draw) -> Number:
        """Of analyte per mole of reference."""
        if self.protons is None:
            return _weighed(self.profile.amount, draw) / _weighed(reference.amount, draw)
        areas, sites = self.protons.draw_areas(draw), self.protons.sites
        return internal_standard.molar_ratio(
            areas[0], draw(sites[0].nuclei), areas[1], draw(sites[1].nuclei)
        )


def _weighed(amount: Amount, draw: Draw) -> Number:
    assert amount.mass_mg and amount.molar_mass and amount.purity_percent
    purity = draw(amount.purity_percent) / 100
    return internal_standard.weighed_amount(draw(amount.mass_mg), draw(amount.molar_mass), purity)


def _basis(profile: Profile, spectra: Sequence[Spectrum]) -> Basis:
    sequence, corrected = spectra[0].sequence, profile.sites[0].factor is not None
    if any(spectrum.sequence != sequence for spectrum in spectra):
        raise InputError(
            "The data sets were taken by different sequences, whose kinds of value cannot be "
            "mixed. Evaluate them apart."
        )
    if corrected and sequence == "single-pulse":
        raise InputError(
            "Factors correct INEPT and HSQC; a single pulse needs none. Leave them out, or state "
            'the sequence, as in sequence = "inept".'
        )
    sequence = "single-pulse" if corrected else sequence
    absolute = profile.bulk_delta or profile.reference
    kind = kind_of_value(
        even_response=sequence == "single-pulse",
        complete=profile.is_complete,
        referenced=profile.reference is not None,
    )
    return Basis(
        profile.nucleus,
        "delta" if absolute else "relative",
        kind,
        sequence,
        profile.scale if absolute else None,
        tuple(site.name for site in profile.sites),
    )


def _route(profile: Profile) -> str:
    if profile.reference:
        return "reference-1h" if profile.protons else "reference-weighed"
    return "bulk" if profile.bulk_delta else "none"


def _pooled_sd(model: _Equations, spectra: Sequence[Spectrum]) -> float | None:
    if len(spectra) < 2:
        return None
    indices = range(len(model.profile.sites))
    values = [[nominal(partial(model.relative, at, one)) for at in indices] for one in spectra]
    return float(np.sqrt(np.var(values, axis=0, ddof=1).mean()))


def _check_description(profile: Profile) -> Iterator[Check]:
    if profile.note:
        yield Check("file", "warn", profile.note)
    unstated = [site.name for site in profile.signals if site.bonded_carbons is None]
    if profile.nucleus == "13C" and unstated:
        message = (
            f"No bonded_carbons for {', '.join(unstated)}, so no satellites are added. Unless the "
            "areas hold them already, each bond makes a site 11 ‰ too low."
        )
        yield Check("satellite-correction", "warn", message)
    if not profile.bulk_delta or profile.formula:
        return
    ends = sum(round(site.nuclei.value) * (site.bonded_carbons or 0) for site in profile.sites)
    if profile.nucleus == "13C" and not unstated and ends % 2:
        message = (
            "The sites' bonds do not pair up, so a carbon is missing or bonded_carbons is wrong. "
            "With a site missing, a bulk value gives wrong δ. Give the formula."
        )
        yield Check("all-sites", "warn", message)
    else:
        message = (
            "A bulk value holds only if no site is missing. Give the formula to have it checked."
        )
        yield Check("all-sites", "unknown", message)
