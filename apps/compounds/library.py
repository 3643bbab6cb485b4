"""The common standards and solvents, which every installation starts with."""

import tomllib
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.db import connection

from apps.compounds.models import Compound, CompoundSignal, Nucleus, Role
from apps.core.context import writing
from qlims.analysis.signals.solvents import find_solvent


def read_library() -> dict[str, Any]:
    return tomllib.loads((settings.ASSETS / "fixtures" / "compounds.toml").read_text("utf-8"))


def load_library(**_: Any) -> None:
    """Add the compounds that are missing, once for each version of the library.

    A compound that is registered already, under its name or CAS number, is left as it is.
    """
    if not _is_migrated():
        return
    library = read_library()
    version = library["version"]
    if Compound.objects.filter(library_version__gte=version).exists():
        return
    present = {text.lower() for row in Compound.objects.values_list("name", "cas") for text in row}
    compounds, signals = [], []
    for role in Role:
        for entry in library[role]:
            if present.isdisjoint({entry["name"].lower(), entry["cas"]}):
                fields = {key: value for key, value in entry.items() if key != "signals"}
                compound = Compound(role=role, library_version=version, **fields)
                compounds.append(compound)
                signals += [*_listed_signals(compound, entry), *_residual_signals(compound)]
    with writing(None, f"Library of standards and solvents, version {version}"):
        Compound.objects.bulk_create(compounds)
        CompoundSignal.objects.bulk_create(signals)


def _is_migrated() -> bool:
    """False after a `migrate` that stopped short of this app's tables."""
    table = Compound._meta.db_table
    if table not in connection.introspection.table_names():
        return False
    with connection.cursor() as cursor:
        columns = {
            each.name for each in connection.introspection.get_table_description(cursor, table)
        }
    return columns >= {field.column for field in Compound._meta.concrete_fields}


def _listed_signals(compound: Compound, entry: dict[str, Any]) -> Iterator[CompoundSignal]:
    for signal in entry.get("signals", []):
        for solvent, t1_s in signal.get("t1_s", {"": None}).items():
            yield CompoundSignal(
                compound=compound,
                nucleus=signal.get("nucleus", Nucleus.H1),
                solvent=solvent,
                shift_ppm=signal["ppm"],
                spread_ppm=signal["spread"],
                nuclei=signal["nuclei"],
                t1_s=t1_s,
            )


def _residual_signals(compound: Compound) -> Iterator[CompoundSignal]:
    solvent = find_solvent(compound.name) if compound.role == Role.SOLVENT else None
    if solvent:
        shifts = [line[0] for line in solvent.protons] or [solvent.water_ppm or 0.0]
        for shift in shifts:
            yield CompoundSignal(
                compound=compound, solvent=compound.name, shift_ppm=shift, nuclei=1
            )
