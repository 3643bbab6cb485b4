"""Correction factors: what INEPT or HSQC finds at each site, over what a single pulse finds."""

from apps.calibrations.models import Calibration
from apps.calibrations.types import CalibrationType
from apps.isotopes import recipe
from apps.measurements.internal_standard import standard_response
from apps.methods.kinds import Target
from apps.spectra.models import Evaluation
from qlims.analysis.assays.isotopes.areas import is_clear
from qlims.analysis.assays.isotopes.equations import reduced_fraction
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.errors import InputError


class SiteFactors(CalibrationType):
    """Satellites take the same share in both spectra, so neither is corrected for them."""

    kind = recipe.TRANSFER
    shapes = {"site-factor": "A correction factor for each site"}
    x_name = "Share by a single pulse"
    y_name = "Apparent share"
    has_limits = False
    paired = True

    def y(
        self, calibration: Calibration, evaluation: Evaluation, target: Target, draw: Draw
    ) -> Number:
        return _share(calibration, evaluation, target, draw)

    def gravimetric_x(
        self, calibration: Calibration, evaluation: Evaluation, target: Target, draw: Draw
    ) -> Number:
        raise InputError(
            f"{evaluation.title} needs a single-pulse spectrum of the same sample. Give it under "
            "the paired reference spectra, with its method."
        )

    def paired_x(
        self, calibration: Calibration, reference: Evaluation, target: Target, draw: Draw
    ) -> Number:
        own, other = calibration.method, reference.method
        if other.kind != recipe.SINGLE_PULSE or own.nucleus not in ("1H", other.nucleus):
            raise InputError(f"{other} is not a single-pulse profile of the same isotope.")
        if own.standard_id:
            tubes = {
                row.evaluation.preparation_id
                for row in calibration.rows
                if row.evaluation and row.reference == reference
            }
            if own.standard_id != other.standard_id or tubes != {reference.preparation_id}:
                raise InputError("Both spectra must be of one tube, against the same reference.")
        return _share(calibration, reference, target, draw)


def _share(calibration: Calibration, evaluation: Evaluation, target: Target, draw: Draw) -> Number:
    """A site's area per nucleus, over the reference's or else over that of the method's sites."""
    names = [signal.name for signal in recipe.site_signals(calibration.method)]
    found = {
        signal.name: (area, signal.nuclei)
        for signal, area in zip(evaluation.signals, evaluation.draw_areas(draw), strict=True)
        if signal.compound_id == target.compound.pk and is_clear(signal.area, signal.u, signal.snr)
    }
    if missing := [name for name in names if name not in found]:
        raise InputError(f"{evaluation.title} has no signal for {', '.join(missing)}.")
    if calibration.method.standard_id:
        area, nuclei = found[target.site]
        return area / nuclei / standard_response(evaluation, draw)
    areas, counts = zip(*(found[name] for name in names), strict=True)
    return reduced_fraction(areas, counts, names.index(target.site))
