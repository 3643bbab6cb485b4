from typing import Any

from django.urls import reverse
from django.utils import timezone

from apps.core import display, registry
from apps.core.access import Actor
from apps.core.registry import register
from apps.core.resource import Button, Column, Resource
from apps.equipment import forms, lapses
from apps.equipment.models import Certificate, Equipment, Kind, Volume, Weighing
from apps.equipment.models.instruments import FIGURES
from apps.equipment.pages import answer, as_json, budget_section, validity
from apps.equipment.services import due_on
from qlims.analysis.metrology.budget import nominal, propagate
from qlims.blocks import Badge, Block, Checks, Section, Text


def _standing(equipment: Equipment) -> Badge:
    today, due = timezone.localdate(), due_on(equipment)
    if equipment.retired_on and equipment.retired_on <= today:
        return Badge("Retired")
    if due is None or (due >= today and not equipment.certificate_on(today)):
        return Badge("No certificate", "plain" if equipment.kind == Kind.SPECTROMETER else "bad")
    return validity(due, "Due")


@register
class Instruments(Resource[Equipment]):
    model = Equipment
    slug = "equipment"
    menu = ("Laboratory", 40)
    purpose = "Balances, pipettes, flasks and spectrometers, with their calibration."
    empty_text = "Register a balance, then add its calibration certificate."
    form = forms.EquipmentForm
    importable = True
    columns = ("name", "kind", "serial", "location", Column("Calibration", _standing))
    filters = ("kind",)
    search = ("name", "make", "serial", "location")
    prefetched = ("certificates",)

    def badges(self, record: Equipment) -> list[Badge]:
        return [_standing(record)]

    def notices(self, record: Equipment) -> list[Text]:
        refusal = record.refusal_on(timezone.localdate())
        return [Text(refusal, "warning")] if refusal and record.kind != Kind.SPECTROMETER else []

    def buttons(self, record: Equipment, actor: Actor) -> list[Button]:
        is_covered = record.certificate_on(timezone.localdate())
        if is_covered or record.retired_on or not actor.can("record"):
            return []
        url = f"{reverse('certificate-new')}?equipment={record.pk}"
        return [Button("Add a certificate", url, primary=True)]

    def computed(self, record: Equipment) -> dict[str, Any]:
        return {"due_on": due_on(record), "refusal": record.refusal_on(timezone.localdate())}


@register
class Certificates(Resource[Certificate]):
    model = Certificate
    slug = "certificates"
    purpose = "A calibration's figures enter the budget of all that is measured while it holds."
    empty_text = "Add one on the page of its balance, pipette or flask."
    form = forms.CertificateForm
    importable = True
    columns = ("equipment", "valid_from", "valid_until", "issuer", "file")
    search = ("equipment__name", "issuer", "reference")
    related = ("equipment",)
    listed_on = ("equipment",)

    def badges(self, record: Certificate) -> list[Badge]:
        if record.valid_from > timezone.localdate():
            return [Badge(f"Valid from {record.valid_from}")]
        return [validity(record.last_day, "Ended")]

    def sections(self, record: Certificate) -> list[Section]:
        kind = record.equipment.kind
        figures: list[Any] = list(FIGURES[kind])
        if kind == Kind.BALANCE and not record.minimum_weight:
            figures.append(("Minimum weight, from s and d", f"{record.minimum_weight_mg:.4g} mg"))
        details = ("equipment", "issuer", "reference", "valid_from", "valid_until", "void_from")
        facts = display.facts(record, *details, "file", *figures, "notes")
        return [Section("Calibration", [facts, Checks(record.checks())])]

    def computed(self, record: Certificate) -> dict[str, Any]:
        is_balance = record.equipment.kind == Kind.BALANCE
        return {"minimum_weight_mg": record.minimum_weight_mg} if is_balance else {}


@register
class Weighings(Resource[Weighing]):
    model = Weighing
    slug = "weighings"
    menu = ("Laboratory", 50)
    purpose = "Every mass, with its balance and printout. A preparation records its own."
    empty_text = "They appear as you record preparations and stock solutions, or import them."
    form = forms.WeighingForm
    importable = True
    columns = ("name", "reading", "second_reading", "balance", "weighed_at", "operator")
    filters = ("balance",)
    search = ("name", "balance__name")
    related = ("balance", "operator")
    listed_on = ("certificate",)

    def sections(self, record: Weighing) -> list[Section]:
        mass = propagate(record.mass_mg)
        facts = display.facts(
            record,
            *("reading", "second_reading", "printout", "balance", "certificate"),
            *("weighed_at", "operator", "compound", "density", *forms.AIR),
            ("Buoyancy factor", f"{nominal(record.buoyancy_factor):.6f}"),
        )
        result: list[Block] = [
            answer("Mass, corrected for buoyancy", mass, "mg"),
            Checks(record.checks()),
        ]
        return [Section("", result), Section("As weighed", [facts]), budget_section(mass)]

    def computed(self, record: Weighing) -> dict[str, Any]:
        return {"mass_mg": as_json(propagate(record.mass_mg))}


@register
class Volumes(Resource[Volume]):
    model = Volume
    slug = "volumes"
    purpose = "Every volume, with its pipette or flask. A preparation records its own."
    empty_text = "They appear as you record preparations and stock solutions by volume."
    form = forms.VolumeForm
    columns = ("name", "reading", "device", "measured_at")
    filters = ("device",)
    search = ("name", "device__name")
    related = ("device",)
    listed_on = ("certificate",)

    def sections(self, record: Volume) -> list[Section]:
        volume = propagate(record.volume_ml)
        facts = display.facts(record, "reading", "device", "certificate", "measured_at", "liquid")
        result: list[Block] = [answer("Volume", volume, "mL"), Checks(record.checks())]
        return [Section("", result), Section("As measured", [facts]), budget_section(volume)]

    def computed(self, record: Volume) -> dict[str, Any]:
        return {"volume_ml": as_json(propagate(record.volume_ml))}


registry.extra_notices.append(lapses.notices)
