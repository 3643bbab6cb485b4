"""Simulated vanillin of three origins, and one sample that is of none of them.

The origins' values are made up. They follow the published trend that bean vanillin is the
heaviest overall, but are no reference data.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from apps.controls.models import Chart
from apps.core.access import Actor
from apps.core.services import create_record
from apps.demo import bench
from apps.demo.cases import Staff, Stop
from apps.demo.spectrometer import upload_of
from apps.isotopes import recipe, services
from apps.isotopes.models import BulkValue, Comparison, Library, Purification, SiteMap
from apps.measurements.models import Measurement
from apps.measurements.services import measure_uploads
from apps.methods.models import Method, MethodSignal
from apps.samples.models import Sample
from qlims.analysis.acquisition import Acquisition
from qlims.analysis.simulation import isotopes
from qlims.analysis.simulation.isotopes import CARBON, VANILLIN
from qlims.analysis.simulation.spectra import Signal

ORIGINS = {
    "Vanilla bean": (-21.0, -27.0, -30.0, -14.0, -17.0, -25.0, -19.0, -11.0),
    "Lignin": (-24.0, -31.0, -34.0, -21.0, -24.0, -30.0, -25.0, -30.0),
    "Guaiacol": (-15.0, -32.0, -33.0, -25.0, -28.0, -29.0, -26.0, -50.0),
}
# Synthetic vanillin whose methoxy group was enriched until its bulk δ is a bean's.
FORGED = (-15.0, -32.0, -33.0, -25.0, -28.0, -29.0, -26.0, 24.0)
SD_OF_SITE, SD_OF_SAMPLE = 1.2, 0.8
T1_S = 1.9

_EXPERIMENT = replace(CARBON, points=49152, width_ppm=190.0, centre_ppm=123.0, solvent="Acetone")


def site_map(compound: str = "Vanillin", nucleus: str = "13C") -> SiteMap:
    return SiteMap.objects.filter(compound__name=compound, nucleus=nucleus).earliest("pk")


def method(actor: Actor, name: str = "13C profile of vanillin", **fields: Any) -> Method:
    return services.make_method(actor, site_map(), name, t1_s=T1_S, **fields)


def sample(actor: Actor, name: str, deltas: Sequence[float], **bulk: Any) -> Sample:
    """Purified vanillin with these δ, and the bulk value that they give."""
    made = bench.sample(actor, name, site_map().compound)
    create_record(actor, Purification(sample=made, procedure="Recrystallised", recovery="96 %"))
    delta = round(isotopes.bulk_delta(VANILLIN, deltas), 2)
    fields = {"delta": delta, "u": 0.1, "measured_by": "Simulated mass spectrometer"} | bulk
    create_record(actor, BulkValue(sample=made, **fields))
    return made


def measure(actor: Actor, of: Sample, by: Method, spectra: Sequence[Acquisition]) -> Measurement:
    tube = bench.preparation(actor, of, lot=None, sample_mass="250.0 mg", solvent=by.solvent)
    uploads = [upload_of(one, f"isotopes-{tube.pk}-{n}") for n, one in enumerate(spectra, 1)]
    return measure_uploads(actor, tube, uploads, by, bench.spectrometer(actor, "Spectrometer 13C"))


def profile(
    actor: Actor, by: Method, name: str, deltas: Sequence[float], seeds: Sequence[int]
) -> Measurement:
    """A draft profile of a new sample, with a spectrum for each seed."""
    experiment = replace(_EXPERIMENT, relaxation_delay_s=20.0)
    lines = [replace(line, t1_s=T1_S) for line in isotopes.lines(VANILLIN, deltas)]
    spectra = [isotopes.record(lines, experiment, seed) for seed in seeds]
    return measure(actor, sample(actor, name, deltas), by, spectra)


def library(actor: Actor, each: int = 15) -> Library:
    """A draft library, imported from a table of profiles that scatter about the origins."""
    random = np.random.default_rng(0)
    rows = [["origin", "sample", *(site.name for site in VANILLIN)]]
    for origin, deltas in ORIGINS.items():
        for number in range(1, each + 1):
            values = random.normal(deltas, SD_OF_SITE) + random.normal(0, SD_OF_SAMPLE)
            rows.append(
                [origin, f"Simulated {origin.lower()} {number}", *map("{:.2f}".format, values)]
            )
    made = Library(
        name="Simulated vanillin of three origins",
        compound=site_map().compound,
        source="Random numbers about made-up means. No real sample was measured.",
    )
    table = "\n".join(map("\t".join, rows))
    return services.add_table(actor, create_record(actor, made), table, "a simulated table", True)


def qualification_method(actor: Actor) -> Method:
    labelled = bench.compound(actor, "Ethanol-1,2-13C2", "[13C]2H6O")
    signals = [
        MethodSignal(
            compound=labelled, name=name, from_ppm=ppm - 1, to_ppm=ppm + 1, nuclei=1, t1_s=5
        )
        for name, ppm in (("CH2", 58.0), ("CH3", 18.0))
    ]
    made = Method(
        name="Qualification on doubly labelled ethanol",
        kind=recipe.QUALIFICATION,
        measurand=recipe.GAMMA.slug,
        nucleus="13C",
        processing={"mode": "fit"},
    )
    return create_record(actor, made, signals=signals)


def qualification(actor: Actor, of: Sample, by: Method, seed: int, gamma: float = 0) -> Measurement:
    """A run on a spectrometer whose true Γ is `gamma` ‰."""
    doublets = [
        Signal(ppm, 1 + sign * gamma / 1000, (37.5,), 1.5) for ppm, sign in ((58.0, 1), (18.0, -1))
    ]
    experiment = replace(CARBON, width_ppm=60.0, centre_ppm=38.0, snr=2000)
    return measure(actor, of, by, [isotopes.record(doublets, experiment, seed)])


def control_chart(actor: Actor) -> Chart:
    """A draft chart of Γ, with its check sample and its method."""
    by = qualification_method(actor)
    compound = by.analytes[0]
    chart = Chart(
        name="Γ of doubly labelled ethanol",
        sample=bench.sample(actor, "Doubly labelled ethanol", compound),
        method=by,
        compound=compound,
        site="CH2",
        spectrometer=bench.spectrometer(actor, "Spectrometer 13C"),
        centre=0,
        sd=0.4,
    )
    return create_record(actor, chart)


def build(staff: Staff) -> list[Stop]:
    analyst = staff.analyst
    chart = staff.approve(control_chart(analyst))
    qualification(analyst, chart.sample, chart.method, seed=1)
    by, known = method(analyst), staff.approve(library(analyst))
    profiles = [
        profile(analyst, by, f"Vanillin, sold as from {origin.lower()}", deltas, seeds)
        for (origin, deltas), seeds in zip(ORIGINS.items(), ([1, 2], [3], [4]), strict=True)
    ]
    profiles.append(profile(analyst, by, "Vanillin, sold as natural", FORGED, [5]))
    tests = [services.attribute(analyst, one, known) for one in profiles]
    create_record(analyst, Comparison(start=profiles[1], end=profiles[0]))
    return [
        Stop("An isotope profile", "δ13C at each carbon of vanillin.", staff.approve(profiles[0])),
        Stop(
            "Catch a forgery",
            "Its bulk δ is a bean's, but its profile matches no origin of the simulated library.",
            tests[-1],
        ),
    ]
