from typing import Any

from apps.compounds.forms import CompoundForm
from apps.compounds.models import Compound
from apps.core import display
from apps.core.registry import register
from apps.core.resource import Column, Resource
from qlims.analysis.metrology.rounding import format_result
from qlims.blocks import Checks, Section


def _molar_mass(compound: Compound) -> str:
    mass = compound.molar_mass_input
    return format_result(mass.value, mass.u, "g/mol")


@register
class Compounds(Resource[Compound]):
    model = Compound
    slug = "compounds"
    menu = ("Laboratory", 10)
    purpose = "Analytes, standards and solvents. The molar mass follows from the formula."
    empty_text = "Register a compound by its name and formula."
    form = CompoundForm
    importable = True
    filters = ("role",)
    columns = (
        "name",
        "formula",
        "cas",
        "role",
        Column("Molar mass ± u", _molar_mass, numeric=True),
    )
    search = ("name", "formula", "cas", "notes")

    def sections(self, record: Compound) -> list[Section]:
        facts = display.facts(
            record,
            "formula",
            ("Molar mass ± u", _molar_mass(record)),
            *("cas", "density", "expansion", "role", "acidity", "soluble_in", "reacts_in", "notes"),
        )
        signals = display.table(
            record.signals.all(), "nucleus", "solvent", "shift_ppm", "spread_ppm", "nuclei", "t1_s"
        )
        sections = [Section("Identity", [facts, Checks(record.checks())])]
        return [*sections, Section("Signals", [signals])] if signals.rows else sections

    def computed(self, record: Compound) -> dict[str, Any]:
        mass = record.molar_mass_input
        return {"molar_mass": mass.value, "u_molar_mass": mass.u}
