"""Solvents, which records name in words: "CDCl3" and "chloroform-d" are one."""

from apps.compounds.models import Compound, Role
from qlims.analysis.signals.solvents import find_solvent


def same_solvent(one: str, other: str) -> bool:
    """Whether two names mean one solvent, however the vendors spell it."""
    if known := find_solvent(one):
        return known is find_solvent(other)
    return one.strip().casefold() == other.strip().casefold()


def is_listed(solvent: str, names: str) -> bool:
    """Whether it is among the names, which commas separate."""
    return any(same_solvent(solvent, name) for name in names.split(",") if name.strip())


def solvent_named(name: str) -> Compound | None:
    """The compound that gives a solvent's density and expansion."""
    if not name:
        return None
    if exact := Compound.named(name):
        return exact
    solvents = Compound.objects.filter(role=Role.SOLVENT).order_by("pk")
    return next((each for each in solvents if same_solvent(name, each.name)), None)
