"""Simulated quantitative HSQC: four esters from xylose, against dimethyl sulfone."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import cycle, islice
from typing import Any

from apps.calibrations.models import Calibration
from apps.calibrations.services import calibrate
from apps.compounds.models import Compound
from apps.core.access import Actor
from apps.core.services import create_record
from apps.demo import bench
from apps.demo.cases import Staff, Stop
from apps.demo.spectrometer import upload_of
from apps.equipment.models import Equipment
from apps.measurements.models import Measurement
from apps.measurements.services import measure_uploads
from apps.methods.models import Method, MethodSignal
from apps.reactions.models import Product, Screening
from apps.reactions.series import read_series, record_series
from apps.samples.models import Preparation
from apps.spectra.models import Evaluation
from apps.spectra.services import evaluate, register_dataset
from apps.spectra.uploads import Upload
from apps.standards.models import Lot, StabilityStudy
from apps.validations.models import Characteristic, Protocol, Study
from apps.validations.services import begin_study
from qlims.analysis.metrology.budget import nominal
from qlims.analysis.simulation import esters
from qlims.analysis.simulation.esters import ESTERS, FEED, STANDARD, Mixture, Species

ANALYTES = (*ESTERS, FEED)
LEVELS_MM = (20, 60, 120, 200)
FLASK_ML = 5
# Each reaction has about 360 mg of xylose and 47 mg of the standard in 5 mL of methanol.
REACTION_ML = 5
RECOVERIES = ((0.5, 99.98), (2, 99.87), (8, 99.66), (24, 98.82))
# The feed that is left and the carbon yield of each ester, in %. They are made up.
CATALYSTS = {
    "Sn-Beta": (0.0, 14.0, 6.5, 2.4, 32.0),
    "Zr-Beta": (9.0, 27.0, 7.8, 3.1, 9.5),
    "Ti-Beta": (31.0, 11.0, 2.9, 1.2, 4.1),
    "Al-Beta": (58.0, 1.9, 0.0, 0.0, 0.6),
}


def compound(actor: Actor, species: Species) -> Compound:
    return bench.compound(actor, species.name, species.formula)


def lot(actor: Actor, species: Species) -> Lot:
    of = compound(actor, species)
    return of.lots.first() or bench.lot(actor, of)


def spectrometer(actor: Actor) -> Equipment:
    return bench.spectrometer(actor, "Spectrometer 800")


def _method(actor: Actor, name: str, signals: Sequence[MethodSignal], **fields: Any) -> Method:
    usual = {"measurand": "concentration", "solvent": "CD3OD"}
    method = Method(name=name, standard=compound(actor, STANDARD), **usual | fields)
    return create_record(actor, method, signals=signals)


def _signal(actor: Actor, of: Species, ppm: float, half_ppm: float, **fields: Any) -> MethodSignal:
    low, high = round(ppm - half_ppm, 3), round(ppm + half_ppm, 3)
    fields |= {"name": of.label, "from_ppm": low, "to_ppm": high, "nuclei": of.carbons}
    return MethodSignal(compound=compound(actor, of), **fields)


def hsqc_method(actor: Actor, analytes: Sequence[Species] = ANALYTES, **fields: Any) -> Method:
    signals = [
        _signal(actor, s, s.h_ppm, 0.03, indirect_ppm=s.c_ppm) for s in (STANDARD, *analytes)
    ]
    return _method(actor, "Esters by HSQC", signals, kind="hsqc", **fields)


def carbon_method(actor: Actor, analytes: Sequence[Species] = ANALYTES) -> Method:
    signals = [
        _signal(actor, one, one.c_ppm, 0.1, t1_s=esters.CARBON_T1_S, satellites=False)
        for one in (STANDARD, *analytes)
    ]
    return _method(
        actor, "Esters by quantitative 13C", signals, nucleus="13C", processing={"mode": "fit"}
    )


def hsqc(millimolar: Mixture, seed: int, **settings: Any) -> Upload:
    data = esters.hsqc_of(millimolar, seed, replace(esters.SMALL, **settings))
    return upload_of(data, f"hsqc-{seed}")


def carbon(millimolar: Mixture, seed: int) -> Upload:
    return upload_of(esters.carbon_of(millimolar, seed), f"13c-{seed}")


def weighed_tube(actor: Actor, name: str, millimolar: Mixture) -> tuple[Preparation, Mixture]:
    """1 mL of a weighed mixture with 100 mM of the standard, and what it truly holds."""
    masses = []
    for species, level in millimolar.items():
        source = lot(actor, species)
        mg = level * FLASK_ML * source.compound.molar_mass_input.value / 1000
        masses.append((source, f"{mg:.3f} mg"))
    mixture = bench.mixture(actor, masses, name, f"{FLASK_ML} mL", solvent="CD3OD")
    tube = bench.preparation(
        actor,
        mixture,
        solvent="CD3OD",
        sample_volume="1000 µL",
        lot=lot(actor, STANDARD),
        standard_mass="9.413 mg",
    )
    parts = zip(millimolar, mixture.parts("components"), strict=True)
    truth = {species: nominal(part.concentration_mm) for species, part in parts}
    return tube, truth | {STANDARD: 1000 * nominal(tube.standard_mmol) / nominal(tube.sample_ml)}


def evaluation(actor: Actor, tube: Preparation, upload: Upload, method: Method) -> Evaluation:
    return evaluate(actor, register_dataset(actor, upload, tube, spectrometer(actor)), method)


def calibration(actor: Actor, method: Method, reference: Method) -> Calibration:
    """A draft from one sample of unknown composition, measured both ways."""
    crude = bench.sample(actor, "Crude esters, for the calibration")
    tube = bench.preparation(actor, crude, solvent="CD3OD", lot=None, sample_mass=None)
    truth = dict(zip((STANDARD, *ANALYTES), (100, 240, 205, 195, 260, 210), strict=True))
    return calibrate(
        actor,
        Calibration(name="Response factors of the esters", method=method),
        [evaluation(actor, tube, hsqc(truth, 1), method)],
        [evaluation(actor, tube, carbon(truth, 2), reference)],
    )


def protocol(
    staff: Staff, method: Method, second: Method | None = None, levels: int = len(LEVELS_MM)
) -> Protocol:
    """Approved criteria against gravimetry; with a `second` method, against 13C too."""
    asked = ("linearity", "accuracy", "agreement", "limits")
    draft = Protocol(
        name="Esters by HSQC, against gravimetry",
        method=method,
        second_method=second,
        **{one.value: one.value in asked for one in Characteristic},
        linearity_levels=levels,
        least_r=0.9995,
        accuracy_levels=levels,
        accuracy_replicates=1,
        agreeing_percent=75,
        greatest_loq=1.0,
    )
    return staff.approve(create_record(staff.analyst, draft))


def validation(
    actor: Actor,
    plan: Protocol,
    factors: Calibration,
    analytes: Sequence[Species] = ANALYTES,
    levels_mm: Sequence[int] = LEVELS_MM,
) -> Study:
    """A draft study of weighed samples, by each method of the protocol."""
    second = plan.second_method
    results: list[Measurement] = []
    for place, level in enumerate(levels_mm):
        # Each analyte takes each level once, so that weak peaks stand beside strong ones.
        levels = dict(zip(analytes, islice(cycle(levels_mm), place, None), strict=False))
        tube, truth = weighed_tube(actor, f"Esters, weighed mixture {place + 1}", levels)
        uploads = {factors.method: hsqc(truth, level)}
        uploads |= {second: carbon(truth, level + 1)} if second else {}
        for method, upload in uploads.items():
            results.append(measure_uploads(actor, tube, [upload], method, spectrometer(actor)))
    study = Study(name=plan.name, protocol=plan, calibration=factors)
    return begin_study(actor, study, results)


def stability(actor: Actor, points: Sequence[tuple[float, float]] = RECOVERIES) -> StabilityStudy:
    fields = {"solvent": "Methanol", "setting": "reaction", "conditions": "160 °C, over Sn-Beta"}
    return bench.stability_study(actor, compound(actor, STANDARD), points, **fields)


def products(actor: Actor, species: Sequence[Species] = ESTERS) -> list[Product]:
    return [Product(compound=compound(actor, one), carbons=one.feed_carbons) for one in species]


def crude(feed_mg: float, standard_mg: float, percent: Mapping[Species, float]) -> Mixture:
    """What a reaction leaves, in mM, where each compound holds that share of the feed's carbon."""
    carbon_mm = 1000 * 5 * 0.995 * feed_mg / 150.13 / REACTION_ML
    found = {
        one: carbon_mm * share / 100 / (one.feed_carbons or 5) for one, share in percent.items()
    }
    return found | {STANDARD: 1000 * 0.9994 * standard_mg / 94.13 / REACTION_ML}


def screening(actor: Actor, method: Method, study: StabilityStudy) -> Screening:
    """A draft series of four catalysts, each by an HSQC with a quarter of its increments."""
    lines, uploads = ["experiment\tcatalyst\tfeed mass\tstandard mass"], []
    left = nominal(lambda draw: study.recovery(draw, 2))
    for seed, (catalyst, shares) in enumerate(CATALYSTS.items(), 10):
        feed_mg, standard_mg = 356 + 0.37 * seed, 48.4 - 0.11 * seed
        truth = crude(feed_mg, left * standard_mg, dict(zip((FEED, *ESTERS), shares, strict=True)))
        uploads.append(hsqc(truth, seed, sampled_fraction=0.25))
        lines.append(f"{uploads[-1].name}\t{catalyst}\t{feed_mg:.3f} mg\t{standard_mg:.3f} mg")
    return record_series(
        actor,
        Screening(name="Xylose over Beta zeolites"),
        read_series("\n".join(lines), "The demo's table"),
        uploads,
        products(actor),
        feed=compound(actor, FEED),
        feed_purity="99 %",
        catalyst_mass="180 mg",
        solvent="Methanol",
        temperature="160 °C",
        time="2 h",
        lot=lot(actor, STANDARD),
        stability=study,
        method=method,
        balance=bench.balance(actor),
        spectrometer=spectrometer(actor),
    )


def build(staff: Staff) -> list[Stop]:
    analyst = staff.analyst
    method = hsqc_method(analyst)
    plan = protocol(staff, method)
    factors = staff.approve(calibration(analyst, method, carbon_method(analyst)))
    study = staff.approve(validation(analyst, plan, factors))
    series = screening(analyst, method, stability(analyst))
    spectrum = factors.evaluations[0].dataset
    assert spectrum
    return [
        Stop(
            "A contour page",
            "An HSQC of four esters and xylose. The standard is aliased on purpose, from 42.6 ppm.",
            spectrum,
        ),
        Stop(
            "Response factors",
            "One crude sample, by HSQC and by quantitative 13C, calibrates every further HSQC.",
            factors,
        ),
        Stop(
            "A catalyst series",
            "Conversion, carbon yields and balance over four catalysts, from one upload.",
            series,
        ),
        Stop(
            "HSQC against gravimetry",
            "Four weighed samples of 20 to 200 mM, in a sealed validation report.",
            study,
        ),
    ]
