"""A simulated validation of the alanine assay, on a certified material."""

from typing import Any

from apps.core.access import Actor
from apps.core.services import create_record
from apps.demo import assay, bench
from apps.demo.cases import Staff, Stop
from apps.equipment.models import Equipment
from apps.measurements.models import Measurement
from apps.measurements.services import measure
from apps.samples.models import Sample
from apps.samples.services import Ingredient, record_mixture
from apps.spectra.models import Evaluation
from apps.spectra.services import evaluate, register_dataset
from apps.standards.models import Lot
from apps.validations.models import Protocol, Role, Study
from apps.validations.services import attach_results, begin_study

# The routine assay asks for four spectra a result. Here each determination has to stand alone.
METHOD = "Alanine by single determinations"
PURITY = 99.85
# Five levels, with three preparations at the ends and in the middle.
MASSES_MG = (6.012, 6.087, 5.964, 8.031, 10.044, 9.953, 10.118, 12.026, 13.987, 14.105, 14.052)
SECOND_RUN_MG = (10.071, 9.982, 10.009)
VARIATIONS: dict[str, dict[str, Any]] = {
    "Flip angle of 30° for 90°": {"flip_angle_deg": 30.0},
    "Delay of 45 s for 60 s": {"relaxation_delay_s": 45.0},
}
_NARROW = {"points": 12288, "width_ppm": 9.0, "centre_ppm": 4.0}


def certified_sample(actor: Actor, of: Lot, name: str) -> Sample:
    sample = Sample(name=name, compound=of.compound, simulated=True)
    return record_mixture(actor, sample, [Ingredient(lot=of)])


def determination(
    actor: Actor,
    sample: Sample,
    standard: Lot,
    mass_mg: float,
    spectrometer: Equipment,
    purity: float = PURITY,
    **settings: Any,
) -> Evaluation:
    """One preparation, with its spectrum evaluated."""
    tube = bench.preparation(actor, sample, lot=standard, sample_mass=f"{mass_mg:.3f} mg")
    upload = assay.spectrum_of(tube, purity, round(1000 * mass_mg), **_NARROW | settings)
    return evaluate(
        actor, register_dataset(actor, upload, tube, spectrometer), assay.method(actor, METHOD)
    )


def study(staff: Staff) -> Study:
    """A draft study under an approved protocol, with data for every characteristic."""
    actor = staff.analyst
    purpose = "The assay of 6 to 14 mg of L-alanine, on a certified material and two spectrometers."
    protocol = Protocol(
        name="Alanine assay",
        method=assay.method(actor, METHOD),
        purpose=purpose,
        range_from=6,
        range_to=14,
    )
    staff.approve(create_record(actor, protocol))
    standard, material = bench.lot(actor), bench.lot(actor, assay.alanine(actor), f"{PURITY} %")
    first, second = bench.spectrometer(actor), bench.spectrometer(actor, "Spectrometer 400 B")

    def single(sample: Sample, **settings: Any) -> Measurement:
        return measure(actor, [determination(actor, sample, standard, 10.0, first, **settings)])

    sample = certified_sample(actor, material, "Certified L-alanine")
    plan = [*((mg, first) for mg in MASSES_MG), *((mg, second) for mg in SECOND_RUN_MG)]
    result = measure(actor, [determination(actor, sample, standard, *each) for each in plan])
    blank = single(bench.sample(actor, "Blank: sodium chloride"), purity=0.0)
    draft = Study(name="Validation of the alanine assay", protocol=protocol)
    made = begin_study(actor, draft, [result], [blank])
    for condition, settings in VARIATIONS.items():
        varied = single(
            certified_sample(actor, material, f"Certified L-alanine: {condition}"), **settings
        )
        made = attach_results(actor, made, [varied], Role.VARIED, condition)
    return made


def build(staff: Staff) -> list[Stop]:
    return [
        Stop(
            "A validation against gravimetry",
            "Fourteen preparations of a certified material, held against criteria that QA approved "
            "first. The study has its sealed report.",
            staff.approve(study(staff)),
        )
    ]
