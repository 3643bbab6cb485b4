"""Overhauser DNP in flow: four published systems, simulated scan by scan, and a run with a step."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
from django.utils import timezone

from apps.calibrations.models import Calibration
from apps.calibrations.services import calibrate
from apps.compounds.models import Compound
from apps.controls.models import Chart
from apps.core.access import Actor
from apps.core.services import create_record
from apps.demo import bench
from apps.demo.cases import Staff, Stop
from apps.demo.spectrometer import upload_of
from apps.equipment.models import Equipment
from apps.measurements.services import measure_uploads
from apps.methods.models import Method, MethodSignal
from apps.monitoring.models import FlowSetup, Limit, Run, Use
from apps.monitoring.runs.services import start_run
from apps.reviews import workflow
from apps.samples.models import Preparation, Sample
from apps.samples.services import Ingredient, record_mixture, record_preparation
from apps.spectra.models import Evaluation
from apps.spectra.services import evaluate, register_dataset
from apps.spectra.uploads import Upload
from qlims.analysis.metrology.budget import nominal
from qlims.analysis.simulation.odnp import SYSTEMS, WATER, Line, System, scan
from qlims.analysis.simulation.writers import write_spinsolve

LEVELS = (0.2, 0.4, 0.55, 0.7, 0.85)
SCANS = 2
STEP = (0.3,) * 7 + (0.42, 0.55) + (0.6,) * 7
# How far a check mixture's apparent fraction has moved, as the bed ages.
AGEING = (0.0, -0.015, -0.06)
_MIXED_MMOL = 500
_DENSITIES = {"Acetonitrile": "0.786 g/mL", "Water": "0.998 g/mL", "Chloroform": "1.489 g/mL"}


def compound(actor: Actor, line: Line) -> Compound:
    return bench.compound(actor, line.name, line.formula, density=_DENSITIES.get(line.name))


def benchtop(actor: Actor) -> Equipment:
    return bench.spectrometer(actor, "Benchtop 43")


def setup(actor: Actor, system: System = WATER, since: datetime | None = None) -> FlowSetup:
    """The system's published set-up, put into use at that time or now."""
    made = FlowSetup(
        name=f"{system.flow_ml_min:g} mL/min at {system.power_w:g} W, {system.cell_mm:g} mm cell",
        spectrometer=benchtop(actor),
        radical_bed="TEMPO on glass beads (simulated)",
        microwave_power=f"{system.power_w:g} W",
        flow_rate=f"{system.flow_ml_min:.1f} mL/min",
        cell_diameter=f"{system.cell_mm:g} mm",
        capillary_diameter="0.25 mm",
        capillary_length="0.52 m",
        simulated=True,
    )
    return create_record(actor, made, uses=[Use(since=since or timezone.now())])


def method(actor: Actor, system: System = WATER, lines: Sequence[Line] = ()) -> Method:
    signals = [
        MethodSignal(
            compound=compound(actor, line),
            from_ppm=line.shift_ppm - system.half_region_ppm,
            to_ppm=line.shift_ppm + system.half_region_ppm,
            nuclei=line.nuclei,
            t1_s=line.t1_s,
            satellites=False,
        )
        for line in lines or system.lines
    ]
    recipe = Method(
        name=f"ODNP: {system.name}",
        kind="odnp",
        measurand="mole-fraction",
        nucleus=system.nucleus,
        # The simulated spectrometer has no dead time.
        processing={"mode": "fit", "phase1_deg": 0.0},
        limits={"snr": 5.0, "failing_snr": 2.0},
    )
    return create_record(actor, recipe, signals=signals)


def mixture(
    actor: Actor, lines: Sequence[Line], fractions: Sequence[float], name: str = ""
) -> Preparation:
    """A mixture whose masses are stated to the milligram, ready to be pumped."""
    compounds = [compound(actor, line) for line in lines]
    ingredients = [
        Ingredient(
            compound=of,
            stated=f"{x * _MIXED_MMOL * nominal(of.molar_mass) / 1000:.3f} g",
            stated_u="0.001 g",
        )
        for of, x in zip(compounds, fractions, strict=True)
    ]
    name = name or ", ".join(
        f"{x:.2g} {of.name}" for of, x in zip(compounds, fractions, strict=True)
    )
    sample = record_mixture(
        actor, Sample(name=name, compound=compounds[0], simulated=True), ingredients
    )
    return record_preparation(actor, sample)


def upload(system: System, y: float, seed: int, at: datetime | None = None) -> Upload:
    """A benchtop's folder with one scan in which the first compound seems to be `y` of the two."""
    recorded = scan(system.lines, [y, 1 - y], seed, system.nucleus)
    timed = replace(recorded, conditions=replace(recorded.conditions, acquired_at=at))
    return upload_of(timed, f"odnp-{seed}", write_spinsolve)


def calibration(
    actor: Actor,
    system: System = WATER,
    flow: FlowSetup | None = None,
    at: datetime | None = None,
    levels: Sequence[float] = LEVELS,
    scans: int = SCANS,
) -> Calibration:
    """A draft, with a new method, from scans of mixtures that scatter as the published ones."""
    flow, recipe = flow or setup(actor, system, at), method(actor, system)
    seed = 1000 * (1 + SYSTEMS.index(system) if system in SYSTEMS else 9)
    rng = np.random.default_rng(seed)
    evaluations: list[Evaluation] = []
    for x in levels:
        fed = mixture(actor, system.lines, [x, 1 - x])
        for y in system.readings(x, scans, rng):
            files = upload(system, y, seed + len(evaluations), at)
            data = register_dataset(actor, files, fed, flow.spectrometer)
            evaluations.append(evaluate(actor, data, recipe))
    made = Calibration(name=system.name, method=recipe, setup=flow.number, shared_u_percent=0)
    return calibrate(actor, made, evaluations)


def run_with_step(actor: Actor, calibrated: Calibration, course: Sequence[float] = STEP) -> Run:
    """A running run whose feed was switched, so that acetonitrile has left its limits."""
    rng, start = np.random.default_rng(1), timezone.now() - timedelta(seconds=15 * len(course))
    uploads = [
        upload(WATER, WATER.readings(x, 1, rng)[0], at, start + timedelta(seconds=15 * at))
        for at, x in enumerate(course)
    ]
    run = Run(name="Feed switch", method=calibrated.method, spectrometer=calibrated.spectrometer)
    limit = Limit(compound=compound(actor, WATER.lines[0]), lower=0.2, upper=0.5)
    return start_run(actor, run, [limit], uploads)


def ageing_bed(staff: Staff, calibrated: Calibration, shifts: Sequence[float] = AGEING) -> Chart:
    """A chart of a check mixture, which drifts out of control."""
    analyst, recipe = staff.analyst, calibrated.method
    fed = mixture(analyst, WATER.lines, [0.4, 0.6], "Check mixture for the radical bed")
    chart = Chart(
        name="Radical bed", sample=fed.sample, method=recipe, compound=fed.sample.compound
    )
    chart.centre, chart.sd = 0.4, 0.01
    staff.approve(create_record(analyst, chart))
    for index, shift in enumerate(shifts):
        files = upload(WATER, WATER.apparent(0.4) + shift, 500 + index)
        result = measure_uploads(analyst, fed, [files], recipe, calibrated.spectrometer)
        # While a result is open, the sample's next spectrum would join it as a replicate.
        workflow.submit(analyst, result)
    return chart


def build(staff: Staff) -> list[Stop]:
    analyst, now = staff.analyst, timezone.now()
    flows: dict[tuple[float, ...], FlowSetup] = {}
    made = {}
    # Water comes last, so that its set-up is the one in use.
    for place, system in enumerate(reversed(SYSTEMS)):
        at = now - timedelta(hours=len(SYSTEMS) - place)
        settings = system.flow_ml_min, system.power_w, system.cell_mm
        flows[settings] = flows.get(settings) or setup(analyst, system, at)
        made[system] = staff.approve(calibration(analyst, system, flows[settings], at))
    run, chart = run_with_step(analyst, made[WATER]), ageing_bed(staff, made[WATER])
    return [
        Stop("An ODNP calibration", "Two slopes against a constant response.", made[SYSTEMS[-1]]),
        Stop("A live run", "A step in composition has set off the alarm.", run),
        Stop("An ageing radical bed", "Its check mixture has left the control limits.", chart),
    ]
