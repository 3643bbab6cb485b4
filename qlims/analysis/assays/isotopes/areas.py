"""The areas of a profile's sites in one data set: fitted lines, or the volumes of cross peaks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from qlims.analysis.acquisition import Acquisition, Reals
from qlims.analysis.assays.isotopes import suitability
from qlims.analysis.assays.isotopes.basis import PulseSequence
from qlims.analysis.assays.isotopes.description import Site
from qlims.analysis.checks import Check
from qlims.analysis.signals.relaxation import relaxation_correction, repetition_time_s
from qlims.analysis.signals.suitability.limits import Limits
from qlims.analysis.signals.values import Integration, Processing, Region
from qlims.errors import InputError

if TYPE_CHECKING:
    from qlims.analysis.signals.volumes import Volumes

CLEAR_SIGNAL_U = 3
CLEAR_SNR = 3
AUTOMATIC = Processing()


@dataclass(frozen=True)
class SiteArea:
    """`relaxation` takes the area to full relaxation; it has no uncertainty where T1 is unknown."""

    area: float
    u: float
    apex_ppm: float
    width_hz: float | None
    snr: float
    relaxation: float = 1.0
    u_relaxation: float | None = None


@dataclass(frozen=True, eq=False)
class SiteAreas:
    """`found` is the fit behind the areas, for a figure."""

    areas: tuple[SiteArea, ...]
    covariance: Reals
    checks: tuple[Check, ...]
    found: "Integration | Volumes"


def sequence_in(acquisition: Acquisition) -> PulseSequence:
    is_2d = acquisition.indirect is not None
    return suitability.sequence_of(acquisition.conditions.pulse_program, is_2d)


def measure_sites(
    acquisition: Acquisition,
    sites: Sequence[Site],
    sequence: PulseSequence,
    limits: Limits,
    processing: Processing = AUTOMATIC,
) -> SiteAreas:
    """Always by a fit: a sum is too coarse, and takes in some of the 13C satellites."""
    if sequence == "hsqc":
        measured = _volumes(acquisition, sites, limits)
    else:
        measured = _lines(acquisition, sites, sequence, limits, processing)
    own = suitability.check_experiment(acquisition, sequence)
    return replace(measured, checks=(*measured.checks, *own))


def is_clear(area: float, u: float, snr: float | None) -> bool:
    """Whether there is a signal at all."""
    return area > CLEAR_SIGNAL_U * u and (snr is None or snr > CLEAR_SNR)


def _lines(
    acquisition: Acquisition,
    sites: Sequence[Site],
    sequence: PulseSequence,
    limits: Limits,
    processing: Processing,
) -> SiteAreas:
    from qlims.analysis.signals.integration import integrate
    from qlims.analysis.signals.suitability import judge

    regions = [
        Region(*site.ppm, site.name, t1_s=site.t1_s.value if site.t1_s else None)
        for site in sites
        if site.ppm
    ]
    found = integrate(acquisition, regions, replace(processing, mode="fit"))
    # Refocused INEPT can invert a whole multiplicity.
    signs = [-1.0 if sequence == "inept" and one.area < 0 else 1.0 for one in found.areas]
    repetition_s, angle_deg = repetition_time_s(acquisition), acquisition.conditions.flip_angle_deg
    areas = []
    for site, one, sign in zip(sites, found.areas, signs, strict=True):
        area = SiteArea(sign * one.area, one.u, one.apex_ppm, one.width_hz, one.snr)
        if site.t1_s and repetition_s and sequence == "single-pulse":
            loss = relaxation_correction(repetition_s, angle_deg, site.t1_s.value, site.t1_s.u)
            area = replace(area, relaxation=loss.factor, u_relaxation=loss.u)
        areas.append(area)
    checks = (*found.checks, *judge(acquisition, found, limits))
    return SiteAreas(tuple(areas), (found.covariance * signs).T * signs, checks, found)


def _volumes(acquisition: Acquisition, sites: Sequence[Site], limits: Limits) -> SiteAreas:
    from qlims.analysis.signals.volumes import Peak, measure_volumes

    peaks = []
    for site in sites:
        if site.ppm is None or site.indirect_ppm is None:
            raise InputError(f"In an HSQC, the site {site.name} needs its indirect shift.")
        low, high = sorted(site.ppm)
        peaks.append(Peak((low + high) / 2, site.indirect_ppm, site.name, (high - low) / 2))
    found = measure_volumes(acquisition, peaks)
    signs = [-1.0 if (one.volume or 0.0) < 0 else 1.0 for one in found.peaks]
    areas = tuple(
        SiteArea(abs(one.volume or 0.0), one.u, one.h_ppm, None, abs(one.snr))
        for one in found.peaks
    )
    t1s = [site.t1_s.value for site in sites if site.t1_s]
    longest_s = max(t1s) if len(t1s) == len(sites) else None
    snr = min(area.snr for area in areas)
    message = f"The lowest S/N is {snr:.0f}; the precision wanted needs {limits.snr:.0f}."
    checks = (
        *found.checks,
        suitability.check_proton_relaxation(repetition_time_s(acquisition), longest_s),
        Check("precision", "pass" if snr >= limits.snr else "warn", message, snr, limits.snr),
    )
    return SiteAreas(areas, (found.covariance * signs).T * signs, checks, found)
