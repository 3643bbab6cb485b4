"""A simulated external calibration: acetate in D2O, diluted from one weighed stock."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from apps.calibrations.models import Calibration
from apps.calibrations.services import calibrate
from apps.compounds.models import Compound
from apps.core.access import Actor
from apps.core.services import create_record
from apps.demo import bench
from apps.demo.cases import Staff, Stop
from apps.demo.spectrometer import upload_of
from apps.measurements.models import Measurement
from apps.measurements.services import measure_uploads
from apps.methods.models import Method, MethodSignal
from apps.samples.models import Preparation, Sample
from apps.samples.services import Ingredient, record_mixture, record_preparation
from apps.spectra.models import Evaluation
from apps.spectra.services import evaluate, register_dataset
from apps.spectra.uploads import Upload
from apps.standards.models import Stock
from qlims.analysis.metrology.budget import nominal
from qlims.analysis.simulation.spectra import Experiment, Signal, simulate

ACETATE = "Sodium acetate"
METHOD = "Acetate by external calibration"
ALIQUOTS = ("100 µL", "250 µL", "500 µL", "750 µL", "1000 µL")
T1_S = 5.0
TUBE_SCATTER = 0.003


def acetate(actor: Actor) -> Compound:
    return bench.compound(actor, ACETATE, "C2H3NaO2", cas="127-09-3")


def method(actor: Actor, name: str = METHOD, **fields: Any) -> Method:
    """The method of that name; a new one is a draft."""
    if existing := Method.objects.filter(name=name).order_by("pk").last():
        return existing
    signal = MethodSignal(
        compound=acetate(actor), name="CH3", from_ppm=1.65, to_ppm=2.15, nuclei=3, t1_s=T1_S
    )
    fields = {"kind": "external-calibration", "measurand": "concentration"} | fields
    return create_record(actor, Method(name=name, solvent="D2O", **fields), signals=[signal])


def spectrum(millimolar: float, seed: int, tube: float = TUBE_SCATTER, **settings: Any) -> Upload:
    """A 400 MHz spectrum of that concentration, in a tube whose bore differs by `tube`."""
    amount = 3 * millimolar * np.random.default_rng(seed).normal(1, tube)
    defaults: dict[str, Any] = {
        "points": 8192,
        "width_ppm": 6.0,
        "centre_ppm": 2.5,
        "noise": 0.25,
        "phase0_deg": 47.0 * seed % 360,
        "solvent": "D2O",
        "title": "Simulated: sodium acetate",
    }
    signal = Signal(1.90, amount, (), 1.3, 127.0, T1_S)
    return upload_of(simulate([signal], Experiment(**defaults | settings), seed), f"acetate-{seed}")


def _next_seed() -> int:
    """Another one for each tube, and the same in every run."""
    return 1000 + Preparation.objects.filter(sample__compound__name=ACETATE).count()


def stock(actor: Actor) -> Stock:
    """About 200 mM, from a new lot."""
    return bench.stock(actor, bench.lot(actor, acetate(actor)), "164.060 mg")


def dilution(actor: Actor, of: Stock, aliquot: str) -> Preparation:
    """A tube of that much of the stock, made up to 10 mL."""
    mixture = record_mixture(
        actor,
        Sample(name=f"Acetate, {aliquot} in 10 mL", compound=of.compound, simulated=True),
        [Ingredient(stock=of, volume=aliquot)],
        pipette=bench.pipette(actor),
        solvent="D2O",
        total_volume="10 mL",
        flask=bench.flask(actor),
    )
    return record_preparation(actor, mixture, solvent="D2O")


def level_of(tube: Preparation) -> float:
    """The concentration that the tube's mixture was made to have, in mM."""
    sample = tube.sample
    assert sample.compound
    compound = sample.compound
    return nominal(lambda draw: sample.reference(compound, "concentration", draw))


def standards(
    actor: Actor, of: Stock, aliquots: Sequence[str] = ALIQUOTS, response: float = 1.0
) -> list[Evaluation]:
    """A spectrum of each dilution, from a probe with that relative sensitivity."""
    evaluations = []
    for aliquot in aliquots:
        tube = dilution(actor, of, aliquot)
        upload = spectrum(response * level_of(tube), _next_seed())
        dataset = register_dataset(actor, upload, tube, bench.spectrometer(actor))
        evaluations.append(evaluate(actor, dataset, method(actor)))
    return evaluations


def calibration(actor: Actor, of: Stock | None = None, **fields: Any) -> Calibration:
    """A draft line through five levels, 2 to 20 mM."""
    fields = {"name": "Acetate, 2 to 20 mM", "valid_until": bench.day(90)} | fields
    draft = Calibration(method=method(actor), **fields)
    return calibrate(actor, draft, standards(actor, of or stock(actor)))


def result(actor: Actor, name: str, millimolar: float, **settings: Any) -> Measurement:
    """A draft result for a sample of that true concentration."""
    tube = record_preparation(actor, bench.sample(actor, name, acetate(actor)), solvent="D2O")
    upload = spectrum(millimolar, _next_seed(), **settings)
    return measure_uploads(actor, tube, [upload], method(actor), bench.spectrometer(actor))


def build(staff: Staff) -> list[Stop]:
    analyst, source = staff.analyst, stock(staff.analyst)
    approved = staff.approve(calibration(analyst, source, weighting="1/x2"))
    result(analyst, "Fermentation broth, day 3", 12.4)
    trace = result(analyst, "Fermentation broth, day 0", 0.9)
    return [
        Stop(
            "An approved calibration",
            "Five dilutions of one weighed stock: the line, its band, residuals, limits, and where "
            "it holds. The stock's uncertainty reaches every result.",
            approved,
        ),
        Stop(
            "A value outside the calibration",
            "This sample lies under the lowest standard, so it is reported as such.",
            trace,
        ),
    ]
