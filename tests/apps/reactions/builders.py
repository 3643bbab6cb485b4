"""Small cases, whose volumes are typed where the spectra do not matter."""

import io
import math
import zipfile

from apps.calibrations.models import Calibration, Point
from apps.calibrations.services import calibrate
from apps.core import files
from apps.core.services import change_record, create_record
from apps.demo import bench, hsqc
from apps.reactions.models import Reaction, Spectrum
from apps.reactions.services import record_reaction
from apps.spectra.models import Evaluation
from qlims.analysis.simulation.esters import ESTERS, FEED, STANDARD

LACTATE, GLYCOLATE, BUTANOATE, PENTENOATE = ESTERS
# The reading of 1 mmol, to the air's buoyancy and the purity.
STANDARD_MG, FEED_MG = 94.13, 150.13


def true_factor(species):
    """From the simulation's physics: one proton against three, each as far as it relaxes."""

    def relaxed(one):
        return 1 - math.exp(-(1 + 384 / 2400.39) / one.t1_s)

    return relaxed(species) / relaxed(STANDARD) / 3


def tabled(actor, method, factors, relative_u=0.01):
    """A draft calibration with these response factors, by species."""
    points = [
        Point(
            compound=hsqc.compound(actor, one), x=0.6, y=0.6 * found, u_y=0.6 * found * relative_u
        )
        for one, found in factors.items()
    ]
    return calibrate(actor, Calibration(name="Tabled", method=method), points=points)


def typed(actor, method, *ratios, preparation=None):
    """An evaluation with these volumes over the standard's, each exact to 1e-5."""
    areas = [[1.0, 1e-5], *([ratio, 1e-5] for ratio in ratios)]
    return create_record(
        actor, Evaluation(method=method, preparation=preparation, typed_areas=areas)
    )


def reaction(actor, method, products, evaluation=None, uploads=(), **fields):
    """4 mmol of xylose with 1 mmol of the standard."""
    usual = {
        "feed": hsqc.compound(actor, FEED),
        "feed_purity": "100 %",
        "solvent": "Methanol",
        "temperature": "160 °C",
        "time": "2 h",
        "lot": hsqc.lot(actor, STANDARD),
    }
    made = record_reaction(
        actor,
        Reaction(method=method, **usual | fields),
        hsqc.products(actor, products),
        feed_mass=f"{4 * FEED_MG:.3f} mg",
        standard_mass=f"{STANDARD_MG:.3f} mg",
        balance=bench.balance(actor),
        uploads=uploads,
    )
    if evaluation:
        change_record(actor, made, "Typed", spectra=[Spectrum(evaluation=evaluation)])
    return made


def outcomes(reaction):
    return {one.label: one for one in reaction.outcomes.all()}


def zipped(**uploads):
    """The experiments as folders of one zip, as a browser or a script sends them."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for folder, upload in uploads.items():
            for path, digest in upload.manifest.items():
                archive.writestr(f"series/{folder}/{path}", files.load(digest, path))
    content.name = "series.zip"
    content.seek(0)
    return content
