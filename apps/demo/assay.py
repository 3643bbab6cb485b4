"""A simulated purity assay: L-alanine against maleic acid in D2O."""

from collections.abc import Sequence
from typing import Any

from apps.compounds.models import Compound
from apps.core.access import Actor
from apps.core.services import create_record
from apps.demo import bench
from apps.demo.spectrometer import upload_of
from apps.measurements.models import Measurement
from apps.measurements.services import measure_uploads
from apps.methods.models import Method, MethodSignal
from apps.samples.models import Preparation, Sample
from apps.spectra.uploads import Upload
from apps.standards.models import Lot
from qlims.analysis.metrology.budget import nominal
from qlims.analysis.simulation.spectra import Experiment, Shim, Signal, simulate, uncoupled

METHOD = "L-Alanine against maleic acid"
T1_STANDARD_S, T1_CH_S, T1_CH3_S = 6.3, 4.1, 1.6


def alanine(actor: Actor) -> Compound:
    return bench.compound(actor, "L-Alanine", "C3H7NO2", cas="56-41-7", density="1.42 g/mL")


def method(actor: Actor, name: str = METHOD, **fields: Any) -> Method:
    """The method of that name; a new one is a draft."""
    if existing := Method.objects.filter(name=name).order_by("pk").last():
        return existing
    analyte, standard = alanine(actor), bench.compound(actor)
    signals = [
        MethodSignal(compound=of, name=label, from_ppm=low, to_ppm=high, nuclei=count, t1_s=t1_s)
        for of, label, low, high, count, t1_s in (
            (standard, "CH=CH", 6.05, 6.55, 2, T1_STANDARD_S),
            (analyte, "CH", 3.53, 4.03, 1, T1_CH_S),
            (analyte, "CH3", 1.23, 1.73, 3, T1_CH3_S),
        )
    ]
    recipe = Method(name=name, solvent="D2O", standard=standard, **fields)
    return create_record(actor, recipe, signals=signals)


def spectrum(analyte_mmol: float, standard_mmol: float, seed: int, **settings: Any) -> Upload:
    """A 400 MHz spectrum of those amounts, with its own phase errors and noise."""
    signals = [
        Signal(6.30, 2 * standard_mmol, (), 0.9, 167.0, T1_STANDARD_S),
        Signal(3.78, analyte_mmol, (7.2, 7.2, 7.2), 0.9, 145.0, T1_CH_S),
        Signal(1.48, 3 * analyte_mmol, (7.2,), 0.9, 130.0, T1_CH3_S),
    ]
    defaults: dict[str, Any] = {
        "points": 49152,
        "snr": 8000,
        "shim": Shim(z2_hz=0.3),
        "phase0_deg": 47.0 * seed % 360,
        "phase1_deg": 7.0 * seed % 20 - 10,
        "background": (uncoupled(4.79, 1.5 * standard_mmol, 2.5),),
        "solvent": "D2O",
        "title": "Simulated: L-alanine and maleic acid",
    }
    experiment = Experiment(**defaults | settings)
    return upload_of(simulate(signals, experiment, seed), f"alanine-{seed}")


def spectrum_of(preparation: Preparation, purity: float, seed: int, **settings: Any) -> Upload:
    """A spectrum of what was weighed, if the sample is `purity` % alanine."""
    molar_mass = nominal(alanine(preparation.created_by).molar_mass)  # type: ignore[arg-type]
    analyte_mmol = nominal(preparation.sample_mg) * purity / 100 / molar_mass
    return spectrum(analyte_mmol, nominal(preparation.standard_mmol), seed, **settings)


def measurement(
    actor: Actor,
    sample: Sample | None = None,
    lot: Lot | None = None,
    purity: float = 99.5,
    masses: Sequence[tuple[str, str]] = (("10.214 mg", "12.057 mg"),),
    spectra: int = 1,
    recipe: Method | None = None,
    **settings: Any,
) -> Measurement:
    """A draft result: a preparation for each (sample, standard) pair of masses, and its spectra."""
    sample = sample or bench.sample(actor, "L-Alanine", alanine(actor))
    lot, recipe = lot or bench.lot(actor), recipe or method(actor)
    for sample_mass, standard_mass in masses:
        printouts = {
            f"{portion}_printout": bench.document("printout.pdf", "Balance printout", f"Net {mass}")
            for portion, mass in (("sample", sample_mass), ("standard", standard_mass))
        }
        made = bench.preparation(
            actor,
            sample,
            lot=lot,
            sample_mass=sample_mass,
            standard_mass=standard_mass,
            **printouts,
        )
        seeds = range(10 * made.pk, 10 * made.pk + spectra)
        uploads = [spectrum_of(made, purity, seed, **settings) for seed in seeds]
        result = measure_uploads(actor, made, uploads, recipe, bench.spectrometer(actor))
    return result
