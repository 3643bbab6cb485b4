"""One spectrum of a profile, as inputs of its equations."""

from collections.abc import Sequence
from dataclasses import dataclass

from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.assays.isotopes.areas import (
    AUTOMATIC,
    SiteAreas,
    is_clear,
    measure_sites,
    sequence_in,
)
from qlims.analysis.assays.isotopes.basis import SEQUENCES, PulseSequence
from qlims.analysis.assays.isotopes.description import Profile, Site, bulk_refusal
from qlims.analysis.assays.isotopes.suitability import limits_for
from qlims.analysis.assays.replicates import draw_areas
from qlims.analysis.checks import Check
from qlims.analysis.metrology.inputs import Draw, Input, Number
from qlims.analysis.signals.suitability.limits import PER_MIL
from qlims.analysis.signals.values import Processing
from qlims.errors import InputError


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The areas of `sites` without the points that they came from. Ready areas have none here."""

    sites: tuple[Site, ...]
    sequence: PulseSequence
    path: str = ""
    areas: tuple[float, ...] = ()
    covariance: Reals | None = None
    relaxation: tuple[Input | None, ...] = ()
    checks: tuple[Check, ...] = ()
    simulated: bool = False

    def draw_areas(self, draw: Draw) -> list[Number]:
        """The fully relaxed area of each site."""
        if self.covariance is None:
            return [draw(site.area) for site in self.sites if site.area]
        names = [f"{site.name} in {self.path}" for site in self.sites]
        key = f"spectrum-{hash(self.areas):x}"
        areas = draw_areas(draw, key, names, self.areas, self.covariance)
        return [
            area * draw(factor) if factor else area
            for area, factor in zip(areas, self.relaxation, strict=True)
        ]


def ready_areas(profile: Profile) -> Spectrum:
    if profile.needs_spectra:
        raise InputError("The sites are given in ppm, so name a data set to fit them in.")
    return Spectrum(profile.signals, profile.sequence or "single-pulse")


def measure(
    profile: Profile, acquisition: Acquisition, processing: Processing = AUTOMATIC
) -> tuple[Spectrum, SiteAreas]:
    """The profile's signals in a data set, and the fit behind them."""
    if not profile.needs_spectra:
        raise InputError("The sites have ready areas, so no data set is used. Give none.")
    seen = (acquisition.indirect.axis if acquisition.indirect else acquisition.axis).nucleus
    if seen not in (None, profile.nucleus):
        raise InputError(f"This is a {seen} spectrum, but the profile is of {profile.nucleus}.")
    sequence = _sequence(profile, acquisition)
    limits = limits_for(profile.nucleus, sequence, profile.precision)
    found = measure_sites(acquisition, profile.signals, sequence, limits, processing)
    return _spectrum(profile, profile.signals, acquisition, sequence, found), found


def measure_protons(profile: Profile, acquisition: Acquisition | None) -> Spectrum | None:
    """The 1H areas of analyte and reference, if they give the profile its molar ratio."""
    wanted = any(site.ppm for site in profile.protons)
    if wanted != (acquisition is not None):
        raise InputError(
            "The proton signals are given in ppm, so name their 1H data set."
            if wanted
            else "The profile has no proton signals in ppm, so no 1H data set is used."
        )
    if acquisition is None:
        return Spectrum(profile.protons, "single-pulse") if profile.protons else None
    if acquisition.axis.nucleus not in (None, "1H"):
        raise InputError(f"{acquisition.path} is a {acquisition.axis.nucleus} spectrum, not 1H.")
    found = measure_sites(acquisition, profile.protons, "single-pulse", PER_MIL)
    return _spectrum(profile, profile.protons, acquisition, "single-pulse", found)


def _sequence(profile: Profile, acquisition: Acquisition) -> PulseSequence:
    """A program's name may hide that it is an INEPT, so the profile may say so."""
    seen, stated = sequence_in(acquisition), profile.sequence
    if stated in (None, seen) or (stated, seen) == ("inept", "single-pulse"):
        return stated or seen
    raise InputError(
        f"The sequence of these data is {SEQUENCES[seen]}, but the profile is for "
        f"{SEQUENCES[stated or seen]}."
    )


def _spectrum(
    profile: Profile,
    sites: Sequence[Site],
    acquisition: Acquisition,
    sequence: PulseSequence,
    found: SiteAreas,
) -> Spectrum:
    relaxation: list[Input | None] = []
    for site, one in zip(sites, found.areas, strict=True):
        if not is_clear(one.area, one.u, one.snr):
            missing = f"{site.name} has no clear signal in its region"
            raise InputError(
                bulk_refusal(missing) if profile.bulk_delta else f"{missing}. Check its ppm."
            )
        key, name = f"{site.nuclei.key}:relaxation", f"Relaxation of {site.name}"
        factor = Input(key, name, one.relaxation, one.u_relaxation or 0.0, group="Relaxation")
        relaxation.append(None if one.u_relaxation is None else factor)
    return Spectrum(
        tuple(sites),
        sequence,
        acquisition.path,
        tuple(one.area for one in found.areas),
        found.covariance,
        tuple(relaxation),
        found.checks,
        acquisition.simulated,
    )
