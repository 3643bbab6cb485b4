"""The site maps that every installation starts with."""

import tomllib
from typing import Any

from django.conf import settings
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Q

from apps.compounds.models import Compound
from apps.core.context import writing
from apps.isotopes.models import MapSite, SiteMap
from qlims.analysis.metrology.formula import atom_counts

_COLUMNS = ("name", "description", "shift_ppm", "nuclei", "bonded_carbons")


def load_site_maps(**_: Any) -> None:
    """Add what is missing, once for each version. A compound that has a map keeps it alone."""
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes("isotopes")):
        return
    shipped = tomllib.loads((settings.ASSETS / "fixtures" / "site_maps.toml").read_text("utf-8"))
    version = shipped["version"]
    if SiteMap.objects.filter(shipped_version__gte=version).exists():
        return
    with writing(None, f"Site maps, version {version}"):
        for entry in shipped["map"]:
            compound = _compound(entry["compound"], shipped["compounds"][entry["compound"]])
            if compound is None or compound.site_maps.filter(nucleus=entry["nucleus"]).exists():
                continue
            site_map = SiteMap.objects.create(
                compound=compound,
                nucleus=entry["nucleus"],
                solvent=entry["solvent"],
                shipped_version=version,
            )
            MapSite.objects.bulk_create(
                MapSite(site_map=site_map, **dict(zip(_COLUMNS, site, strict=False)))
                for site in entry["sites"]
            )


def _compound(name: str, fields: dict[str, str]) -> Compound | None:
    """None where the laboratory uses the name for something else, such as a salt."""
    found = Compound.objects.filter(Q(name__iexact=name) | Q(cas=fields["cas"])).first()
    found = found or Compound.objects.create(name=name, **fields)
    return found if atom_counts(found.formula) == atom_counts(fields["formula"]) else None
