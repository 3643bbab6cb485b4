"""Simulated equipment, standards and samples, made through the services.

Dates are relative to today. Keyword arguments override the fields of the record that is made.
"""

import io
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from django.utils import timezone

from apps.compounds.models import Compound
from apps.core import files
from apps.core.access import Actor
from apps.core.services import create_record
from apps.equipment.models import Certificate, Equipment, Kind, Weighing
from apps.samples.models import Preparation, Sample
from apps.samples.services import Ingredient, record_mixture, record_preparation
from apps.standards.models import Lot, StabilityPoint, StabilityStudy, Stock
from apps.standards.services import record_stock


def day(offset: int) -> date:
    """That many days from today."""
    return timezone.localdate() + timedelta(days=offset)


def document(name: str, title: str, *lines: str) -> str:
    """Store a one-page PDF that says it is simulated, and return its reference."""
    from reportlab.pdfgen.canvas import Canvas

    content = io.BytesIO()
    page = Canvas(content, invariant=True)
    text = page.beginText(72, 770)
    text.setFont("Helvetica-Bold", 16, leading=28)
    text.textLines([title, "SIMULATED: this document certifies nothing."])
    text.setFont("Helvetica", 11, leading=18)
    text.textLines(list(lines))
    page.drawText(text)
    page.save()
    return files.attach(name, content.getvalue())


def compound(actor: Actor, name: str = "Maleic acid", formula: str = "", **fields: Any) -> Compound:
    """The compound of that name. One that is not in the library needs its formula."""
    return Compound.named(name) or create_record(
        actor, Compound(name=name, formula=formula, **fields)
    )


def _equipment(actor: Actor, name: str, kind: Kind, figures: dict[str, Any]) -> Equipment:
    if existing := Equipment.objects.filter(name=name).first():
        return existing
    equipment = create_record(actor, Equipment(name=name, kind=kind, simulated=True))
    lines = [f"{key.replace('_', ' ').capitalize()}: {value}" for key, value in figures.items()]
    fields = {
        "issuer": "Simulated calibration service",
        "valid_from": day(-180),
        "valid_until": day(185),
        "file": document("calibration.pdf", f"Calibration of {name}", *lines),
    }
    create_record(actor, Certificate(equipment=equipment, **fields | figures))
    return equipment


def balance(actor: Actor, name: str = "Microbalance", **certificate: Any) -> Equipment:
    """The balance of that name; a new one has a minimum weight of 2 mg."""
    figures = {"resolution": "0.001 mg", "repeatability": "0.001 mg", "uncertainty": "0.003 mg"}
    return _equipment(actor, name, Kind.BALANCE, figures | certificate)


def flask(actor: Actor, capacity: str = "10 mL", **certificate: Any) -> Equipment:
    figures = {"capacity": capacity, "tolerance": "0.25 %", "filling_repeatability": "0.05 %"}
    return _equipment(actor, f"Flask {capacity}", Kind.FLASK, figures | certificate)


def pipette(actor: Actor, capacity: str = "1000 µL", **certificate: Any) -> Equipment:
    figures = {"capacity": capacity, "tolerance": "0.6 %", "filling_repeatability": "0.15 %"}
    return _equipment(actor, f"Pipette {capacity}", Kind.PIPETTE, figures | certificate)


def spectrometer(actor: Actor, name: str = "Spectrometer 400", **certificate: Any) -> Equipment:
    return _equipment(actor, name, Kind.SPECTROMETER, certificate)


def weighing(actor: Actor, reading: str = "10.000 mg", **fields: Any) -> Weighing:
    fields["balance"] = fields.get("balance") or balance(actor)
    return create_record(actor, Weighing(reading=reading, **fields))


def lot(actor: Actor, of: Compound | None = None, purity: str = "99.94 %", **fields: Any) -> Lot:
    """A draft lot, of maleic acid unless `of` says otherwise, with U = 0.08 %."""
    of = of or compound(actor)
    stated = {} if "purity_tolerance" in fields else {"purity_uncertainty": "0.08 %"}
    code = f"SIM-{Lot.objects.count() + 1:03d}"
    fields = (
        {"supplier": "Simulated supplier", "code": code, "expires_on": day(365)} | stated | fields
    )
    spread = fields.get("purity_uncertainty") or fields["purity_tolerance"]
    lines = (f"{of.name}, lot {fields['code']}", f"Purity: {purity} ± {spread}")
    fields.setdefault("certificate", document("certificate.pdf", "Certificate of analysis", *lines))
    return create_record(actor, Lot(compound=of, purity=purity, simulated=True, **fields))


def stock(actor: Actor, of: Lot | None = None, mass: str = "100.000 mg", **fields: Any) -> Stock:
    """A stock in D2O, made up to 10 mL unless a `solvent_mass` or `final_volume` is given."""
    if not {"solvent_mass", "final_volume"} & set(fields):
        fields["final_volume"] = "10 mL"
    if fields.get("final_volume") and "flask" not in fields:
        fields["flask"] = flask(actor, fields["final_volume"])
    fields = {"solvent": "D2O", "balance": balance(actor), "expires_on": day(30), **fields}
    return record_stock(actor, lot=of or lot(actor), mass=mass, **fields)


def stability_study(
    actor: Actor,
    of: Compound | None = None,
    points: Sequence[tuple[float, float]] = ((0, 100.02), (24, 99.96), (72, 100.01), (168, 99.93)),
    **fields: Any,
) -> StabilityStudy:
    """A draft study from (hours, recovery in %)."""
    fields = {"solvent": "D2O", "conditions": "20 °C, in the dark"} | fields
    study = StabilityStudy(compound=of or compound(actor), simulated=True, **fields)
    rows = [StabilityPoint(time=f"{hours} h", recovery=f"{found} %") for hours, found in points]
    return create_record(actor, study, points=rows)


def sample(
    actor: Actor, name: str = "Test sample", of: Compound | None = None, **fields: Any
) -> Sample:
    return create_record(actor, Sample(name=name, compound=of, simulated=True, **fields))


def mixture(
    actor: Actor,
    masses: Sequence[tuple[Lot, str]],
    name: str = "Reference mixture",
    total_volume: str | None = None,
    solvent_mass: str | None = None,
    solvent: str = "D2O",
    **fields: Any,
) -> Sample:
    """Weighed lots, of which the first is the main analyte; dry unless a solvent is measured."""
    return record_mixture(
        actor,
        Sample(name=name, compound=masses[0][0].compound, simulated=True, **fields),
        [Ingredient(lot=each, mass=mass) for each, mass in masses],
        balance=balance(actor),
        solvent=solvent,
        solvent_mass=solvent_mass,
        total_volume=total_volume,
        flask=flask(actor, total_volume) if total_volume else None,
    )


def preparation(actor: Actor, of: Sample | None = None, **fields: Any) -> Preparation:
    """By default 10 mg each of a sample and of a new lot, in D2O.

    Takes the arguments of `record_preparation`, and supplies the equipment that they need.
    """
    defaults: dict[str, Any] = {"solvent": "D2O", "balance": balance(actor)}
    if "sample_volume" not in fields:
        defaults["sample_mass"] = "10.000 mg"
    if not {"lot", "stock"} & set(fields):
        fields["lot"] = lot(actor)
    if (fields.get("lot") or fields.get("stock")) and "standard_volume" not in fields:
        defaults["standard_mass"] = "10.000 mg"
    for portion in ("sample", "standard"):
        if fields.get(f"{portion}_volume"):
            defaults[f"{portion}_pipette"] = pipette(actor)
    if fields.get("final_volume") and "flask" not in fields:
        defaults["flask"] = flask(actor, fields["final_volume"])
    return record_preparation(actor, of or sample(actor), **defaults | fields)
