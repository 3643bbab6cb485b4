"""The measurement equation of one site in one spectrum, on the laboratory's records."""

from apps.isotopes import recipe
from apps.isotopes.grounds import Grounds
from apps.measurements.internal_standard import standard_response
from apps.methods.kinds import Target
from apps.spectra.models import Evaluation
from qlims.analysis.assays.internal_standard import weighed_amount
from qlims.analysis.assays.isotopes import equations
from qlims.analysis.metrology.inputs import Draw, Number
from qlims.errors import InputError


def site_value(grounds: Grounds, evaluation: Evaluation, target: Target, draw: Draw) -> Number:
    measurand = grounds.measurement.method.measurand
    if measurand == recipe.RELATIVE.slug:
        return 1000 * (reduced_fraction(grounds, evaluation, target, draw) - 1)
    if bulk := grounds.bulk:
        reduced = reduced_fraction(grounds, evaluation, target, draw)
        ratio, scale = equations.ratio_by_bulk(reduced, bulk.ratio(draw)), bulk.scale
    else:
        reference = grounds.reference(evaluation.prepared)
        own = _corrected(grounds, evaluation, draw)[target.site]
        own = own / grounds.site_map.by_name[target.site].nuclei
        bonded = reference.bonded_carbons if reference.nucleus == "13C" else 0
        response = own / equations.with_satellites(standard_response(evaluation, draw), bonded)
        moles = _molar_ratio(grounds, evaluation, target, draw)
        ratio = equations.ratio_by_reference(response, reference.ratio(draw), moles)
        scale = reference.scale
    if measurand == recipe.RATIO.slug:
        return 1e6 * ratio
    return equations.delta_of_ratio(ratio, scale.r_std)


def reduced_fraction(
    grounds: Grounds, evaluation: Evaluation, target: Target, draw: Draw
) -> Number:
    areas = _corrected(grounds, evaluation, draw)
    nuclei = [grounds.site_map.by_name[name].nuclei for name in areas]
    return equations.reduced_fraction(list(areas.values()), nuclei, list(areas).index(target.site))


def _corrected(grounds: Grounds, evaluation: Evaluation, draw: Draw) -> dict[str, Number]:
    """Each site's area, with its satellites and over its response factor."""
    site_map, calibration = grounds.site_map, grounds.measurement.calibration
    areas = {}
    for signal, area in zip(evaluation.signals, evaluation.draw_areas(draw), strict=True):
        if signal.compound_id != site_map.compound_id:
            continue
        if site_map.nucleus == "13C":
            bonded = site_map.by_name[signal.name].bonded_carbons or 0
            area = equations.with_satellites(area, bonded)
        if calibration:
            area = (
                area / calibration.curve(Target(signal.compound, signal.name)).parameters(draw)[0]
            )
        areas[signal.name] = area
    return areas


def _molar_ratio(grounds: Grounds, evaluation: Evaluation, target: Target, draw: Draw) -> Number:
    """Moles of analyte per mole of reference: by the tube's 1H spectra, or else as weighed."""
    tube, compound = evaluation.prepared, target.compound
    if spectra := grounds.proton_spectra(tube):
        ratios = [one.per_nucleus(draw, compound) / standard_response(one, draw) for one in spectra]
        return sum(ratios) / len(ratios)
    percent = grounds.purification.purity_percent(draw) if grounds.purification else None
    if percent is None:
        percent = tube.sample.reference(compound, "purity", draw)
    if percent is None:
        raise InputError(
            f"Weighing against a reference needs the purity of {tube.sample}. Enter it with its "
            f"purification, or first evaluate a 1H spectrum of {tube.number} for the molar ratio."
        )
    mmol = weighed_amount(tube.sample_mg(draw), compound.molar_mass(draw), percent / 100)
    return mmol / tube.standard_mmol(draw, evaluation.acquired_at)
