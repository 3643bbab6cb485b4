"""Profile files: the TOML that describes the sites of a compound and the route to their δ."""

import hashlib
import re
import unicodedata
from dataclasses import replace
from pathlib import Path

from qlims.analysis.assays.isotopes.basis import SCALES, SEQUENCES, Scale, scale_for
from qlims.analysis.assays.isotopes.description import Amount, Profile, Reference, Site
from qlims.analysis.assays.replicates import AREA_GROUP
from qlims.analysis.formats import toml_files
from qlims.analysis.formats.table_cells import read_bytes
from qlims.analysis.formats.toml_files import Section
from qlims.analysis.metrology.formula import MOLAR_MASS_GROUP, molar_mass
from qlims.analysis.metrology.inputs import Input
from qlims.errors import InputError

FORMAT_VERSION = 1

_MAX_PERCENT = 100.1
_T1_RELATIVE_U = 0.1

# The label, unit and budget group of each number, and what it must be above.
_NUMBERS = {
    "nuclei": ("Nuclei", "", "Nuclei", 0),
    "area": ("Area", "", AREA_GROUP, 0),
    "t1_s": ("T1", "s", "Relaxation", 0),
    "factor": ("Factor", "", "Correction factors", 0),
    "mass_mg": ("Mass", "mg", "Weighing", 0),
    "molar_mass": ("Molar mass", "g/mol", MOLAR_MASS_GROUP, 0),
    "purity_percent": ("Purity", "%", "Purities", 0),
    "bulk_delta": ("Bulk δ", "", "Bulk value", -1000),
    "delta": ("δ", "", "Isotopic reference", -1000),
    "ratio_ppm": ("Isotope ratio in ppm", "", "Isotopic reference", 0),
}
_SIGNAL = ("name", "ppm", "area", "nuclei", "t1_s")
_SITE = (*_SIGNAL, "bonded_carbons", "indirect_ppm")
_WEIGHED = ("mass_mg", "molar_mass", "purity_percent")
_COMPOUND = ("formula", *_WEIGHED, "proton", "scale", "r_std")
_TOP = (
    *("version", "nucleus", "name", "sites", "partial", "sequence", "bulk_delta", "reference"),
    *("precision", "recovery_percent", *_COMPOUND),
)


def read_profile(path: str | Path) -> Profile:
    data = read_bytes(path, toml_files.MAX_BYTES)
    try:
        return parse_profile(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def parse_profile(data: bytes | str) -> Profile:
    """The profile in a file's content.

    Its inputs are independent of any other file's, but for a reference's certified value and the
    sites' factors: where two files state these alike, they are taken to be the same.
    """
    top = toml_files.load(data)
    top.allow(_TOP)
    if top.values.get("version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(f"This qLIMS reads profile files of version {FORMAT_VERSION} only.")
    source, nucleus = _key(top.values), _nucleus(top)
    name, scale = top.text("name", ""), _scale(top, nucleus)
    sites = []
    for number, entry in enumerate(top.sections("sites"), 1):
        entry.allow((*_SITE, "factor"))
        sites.append(_site(entry, source, f"Site {number}"))
    return Profile(
        nucleus,
        tuple(sites),
        scale,
        name,
        formula=top.text("formula", ""),
        partial=top.flag("partial", False),
        sequence=top.choice("sequence", SEQUENCES) if "sequence" in top.values else None,
        bulk_delta=_optional(top, "bulk_delta", source, name or "the sample"),
        reference=_reference(top, source, nucleus, scale),
        amount=_amount(top, source, name or "the sample"),
        precision=_within(top, "precision", 0.01, 1000),
        recovery_percent=_within(top, "recovery_percent", 0, 110, "%"),
        key=source,
        note=top.note,
    )


def _key(content: object) -> str:
    return "profile-" + hashlib.sha256(repr(content).encode()).hexdigest()[:12]


def _nucleus(top: Section) -> str:
    text = top.text("nucleus")
    plain = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text)).upper()
    nucleus = {"C13": "13C", "H2": "2H", "D": "2H", "N15": "15N"}.get(plain, plain)
    if nucleus not in SCALES:
        raise InputError(f"nucleus must be one of {', '.join(SCALES)}, not “{text}”.")
    return nucleus


def _scale(section: Section, nucleus: str, default: Scale | None = None) -> Scale:
    name = section.text("scale", default.name if default else "")
    r_std = section.number("r_std") if "r_std" in section.values else None
    if default and r_std is None and "scale" not in section.values:
        return default
    return scale_for(nucleus, name, r_std)


def _reference(top: Section, source: str, nucleus: str, scale: Scale) -> Reference | None:
    if "reference" not in top.values:
        return None
    section = top.section("reference")
    section.allow((*_SITE, *_COMPOUND, "delta", "ratio_ppm"))
    own = _scale(section, nucleus, scale)
    if own.name != scale.name or ("r_std" in section.values and own != scale):
        raise InputError(
            f"The reference is on {own}, and the profile on {scale}. Scales cannot be mixed."
        )
    site = _site(section, source, "the reference")
    certified = {key: section.values.get(key) for key in ("delta", "ratio_ppm")}
    material = _key((site.name, certified))
    return Reference(
        site,
        _amount(section, source, site.name),
        *(_optional(section, key, material, site.name) for key in certified),
    )


def _amount(section: Section, source: str, name: str) -> Amount:
    mass, molar, purity = (_optional(section, key, source, name) for key in _WEIGHED)
    if formula := section.text("formula", ""):
        try:
            from_formula = molar_mass(formula, name)
        except InputError as error:
            raise InputError(f"{section.path('formula')}: {error}") from error
        molar = molar or from_formula
    proton = None
    if "proton" in section.values:
        section.section("proton").allow(_SIGNAL)
        proton = _site(section.section("proton"), source, f"1H of {name}")
    return Amount(mass, molar, purity, proton)


def _site(section: Section, source: str, default_name: str) -> Site:
    name = section.text("name", "") or default_name
    t1_s = _optional(section, "t1_s", source, name)
    if t1_s and not isinstance(section.values["t1_s"], dict):
        t1_s = replace(t1_s, u=_T1_RELATIVE_U * t1_s.value)
    bonded = _within(section, "bonded_carbons", 0, 4)
    if bonded is not None and not bonded.is_integer():
        raise InputError(f"{section.path('bonded_carbons')} must be a whole number.")
    return Site(
        name,
        nuclei=_number(section, "nuclei", source, name),
        ppm=section.limits("ppm") if "ppm" in section.values else None,
        area=_optional(section, "area", source, name),
        bonded_carbons=None if bonded is None else int(bonded),
        t1_s=t1_s,
        factor=_optional(section, "factor", _key((name, section.values.get("factor"))), name),
        indirect_ppm=_within(section, "indirect_ppm", -1000, 1000),
    )


def _within(section: Section, key: str, low: float, high: float, unit: str = "") -> float | None:
    if key not in section.values:
        return None
    value = section.number(key, unit)
    if not low <= value <= high:
        raise InputError(f"{section.path(key)} must be from {low:g} to {high:g}, not {value:g}.")
    return value


def _optional(section: Section, key: str, source: str, owner: str) -> Input | None:
    return _number(section, key, source, owner) if key in section.values else None


def _number(section: Section, key: str, source: str, owner: str) -> Input:
    label, unit, group, floor = _NUMBERS[key]
    number = section.uncertain(key, source, f"{label} of {owner}", unit, group)
    if number.value <= floor:
        raise InputError(f"{section.path(key)} must be above {floor}, not {number.value:g}.")
    if unit == "%" and number.value > _MAX_PERCENT:
        raise InputError(f"{section.path(key)} is {number.value:g}, but a purity ends at 100 %.")
    return replace(number, unit="‰") if key.endswith("delta") else number
