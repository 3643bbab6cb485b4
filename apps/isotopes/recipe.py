"""What a method says about an isotope profile: its sites, its sequence and its quantity."""

from collections.abc import Sequence

from apps.isotopes.models.sites import SiteMap
from apps.methods.measurands import Measurand
from apps.methods.models import Method, SignalFields
from qlims.analysis.assays.isotopes.basis import SCALES, PulseSequence, Quantity
from qlims.analysis.assays.isotopes.description import bulk_refusal
from qlims.errors import InputError

SINGLE_PULSE, TRANSFER, QUALIFICATION = "isotope-profile", "isotope-transfer", "isotope-check"
PROFILE_KINDS = (SINGLE_PULSE, TRANSFER)

DELTA = Measurand("isotope-delta", "Isotope δ profile", "‰")
RATIO = Measurand("isotope-ratio", "Isotope ratio profile", "ppm")
RELATIVE = Measurand("isotope-relative", "Isotope f/F − 1 profile", "‰")
GAMMA = Measurand("isotope-gamma", "Doublet imbalance Γ", "‰")
QUANTITIES: dict[str, Quantity] = {
    DELTA.slug: "delta",
    RATIO.slug: "ratio",
    RELATIVE.slug: "relative",
}


def sequence_of(method: Method, signals: Sequence[SignalFields]) -> PulseSequence:
    if method.kind != TRANSFER:
        return "single-pulse"
    return "inept" if signals[0].indirect_ppm is None else "hsqc"


def site_signals(method: Method) -> list[SignalFields]:
    return [one for one in method.parts("signals") if one.compound_id != method.standard_id]


def check_recipe(method: Method) -> SiteMap:
    """The map that the method's sites are from. Refuses a method that cannot give a profile."""
    signals, sites = method.parts("signals"), site_signals(method)
    if len(method.analytes) != 1:
        raise InputError("An isotope profile is of one compound, beside any isotopic reference.")
    if len(signals) - len(sites) > 1:
        raise InputError("Give the isotopic reference just the one signal that is certified.")
    if len({one.name for one in sites}) < len(sites):
        raise InputError("Label each signal with the name of its own site.")
    crossed = {one.indirect_ppm is not None for one in signals}
    if crossed != {method.kind == TRANSFER and method.nucleus == "1H"}:
        raise InputError(
            "An HSQC needs the kind “INEPT or HSQC”, the nucleus 1H, and an indirect shift for "
            "every signal. Other sequences take no indirect shifts."
        )
    if method.nucleus not in SCALES and crossed != {True}:
        raise InputError(f"Isotope profiles are of {', '.join(SCALES)}, not of {method.nucleus}.")
    site_map = _site_map(method, sites)
    missing = [name for name in site_map.by_name if name not in {one.name for one in sites}]
    if method.measurand == RELATIVE.slug:
        if method.standard or len(sites) < 2:
            raise InputError("f/F compares two sites or more, and uses no standard.")
    elif missing and not method.standard:
        reason = bulk_refusal(f"the method has no signal for {', '.join(missing)}")
        raise InputError(f"{reason} For the last, choose the measurand “Isotope f/F − 1 profile”.")
    return site_map


def _site_map(method: Method, sites: Sequence[SignalFields]) -> SiteMap:
    """The newest one that has all these sites. An HSQC may be of 13C or of 15N."""
    compound = method.analytes[0]
    nuclei = ("13C", "15N") if method.nucleus == "1H" else (method.nucleus,)
    maps = list(compound.site_maps.filter(nucleus__in=nuclei).order_by("-pk"))
    if not maps:
        raise InputError(f"{compound.name} has no site map for {nuclei[0]}. Register one first.")
    for site_map in maps:
        known = {(site.name, float(site.nuclei)) for site in site_map.by_name.values()}
        if {(one.name, one.nuclei) for one in sites} <= known:
            return site_map
    listed = ", ".join(f"{site.name} ({site.nuclei})" for site in maps[0].by_name.values())
    raise InputError(f"Give each signal the name and nuclei of its site in {maps[0]}: {listed}.")
