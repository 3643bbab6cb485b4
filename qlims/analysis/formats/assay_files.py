"""Assay files: the TOML that describes an analyte, its standard and their signals."""

import hashlib
from dataclasses import replace
from pathlib import Path

from qlims.analysis.assays.description import UNITS, Assay, Compound, Signal
from qlims.analysis.assays.replicates import AREA_GROUP
from qlims.analysis.formats import toml_files
from qlims.analysis.formats.table_cells import read_bytes
from qlims.analysis.formats.toml_files import Section
from qlims.analysis.metrology.formula import MOLAR_MASS_GROUP, molar_mass
from qlims.analysis.metrology.inputs import Input
from qlims.errors import InputError

FORMAT_VERSION = 1

# A certificate from a titration can state a little over 100 %.
_MAX_PURITY_PERCENT = 100.1
_T1_RELATIVE_U = 0.1

_NUMBERS = {
    "mass_mg": ("Mass", "mg", "Weighing"),
    "molar_mass": ("Molar mass", "g/mol", MOLAR_MASS_GROUP),
    "purity_percent": ("Purity", "%", "Purity of the standard"),
    "concentration_mm": ("Concentration", "mM", "Concentration of the standard"),
    "volume_ml": ("Volume of the solution", "mL", "Volumes"),
    "nuclei": ("Nuclei", "", "Nuclei"),
    "area": ("Area", "", AREA_GROUP),
    "t1_s": ("T1", "s", "Relaxation"),
}
_COMPOUND_NUMBERS = {
    "analyte": ("mass_mg", "molar_mass"),
    "standard": ("mass_mg", "molar_mass", "purity_percent", "concentration_mm", "volume_ml"),
}


def read_assay(path: str | Path) -> Assay:
    data = read_bytes(path, toml_files.MAX_BYTES)
    try:
        return parse_assay(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def parse_assay(data: bytes | str) -> Assay:
    """The assay in a file's content. Its inputs are independent of any other file's."""
    top = toml_files.load(data)
    top.allow(("measurand", "analyte", "standard", "version"))
    if top.values.get("version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(f"This qLIMS reads assay files of version {FORMAT_VERSION} only.")
    source = "assay-" + hashlib.sha256(repr(top.values).encode()).hexdigest()[:12]
    measurand = top.choice("measurand", UNITS)
    analyte, standard = (_compound(top.section(role), source) for role in _COMPOUND_NUMBERS)
    return Assay(measurand, analyte, standard, source, top.note)


def _compound(section: Section, source: str) -> Compound:
    keys = _COMPOUND_NUMBERS[section.place]
    section.allow(("name", "formula", "signals", *keys))
    formula = section.text("formula", "")
    name = section.text("name", "") or formula or f"the {section.place}"
    numbers = {key: _positive(section, key, source, name) for key in keys if key in section.values}
    if formula:
        try:
            numbers.setdefault("molar_mass", molar_mass(formula, name))
        except InputError as error:
            raise InputError(f"{section.path('formula')}: {error}") from error
    entries = section.sections("signals")
    signals = tuple(
        _signal(entry, source, name if len(entries) == 1 else f"{name}, signal {number}")
        for number, entry in enumerate(entries, 1)
    )
    return Compound(name, signals, formula=formula, **numbers)


def _signal(section: Section, source: str, default_name: str) -> Signal:
    section.allow(("ppm", "area", "nuclei", "t1_s", "satellites", "name"))
    name = section.text("name", "") or default_name
    t1_s = _positive(section, "t1_s", source, name) if "t1_s" in section.values else None
    if t1_s and not isinstance(section.values["t1_s"], dict):
        t1_s = replace(t1_s, u=_T1_RELATIVE_U * t1_s.value)
    return Signal(
        name,
        nuclei=_positive(section, "nuclei", source, name),
        ppm=section.limits("ppm") if "ppm" in section.values else None,
        area=_positive(section, "area", source, name) if "area" in section.values else None,
        t1_s=t1_s,
        satellites=section.flag("satellites", True),
    )


def _positive(section: Section, key: str, source: str, owner: str) -> Input:
    label, unit, group = _NUMBERS[key]
    number = section.uncertain(key, source, f"{label} of {owner}", unit, group)
    if number.value <= 0:
        raise InputError(f"{section.path(key)} must be above zero, not {number.value:g}.")
    if key == "purity_percent" and number.value > _MAX_PURITY_PERCENT:
        raise InputError(f"{section.path(key)} is {number.value:g}, but a purity ends at 100 %.")
    return number
