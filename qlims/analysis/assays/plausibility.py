"""Checks of what was typed for an assay, and of whether its result can be true."""

from collections.abc import Iterator

from qlims.analysis.assays import internal_standard as equations
from qlims.analysis.assays.description import Assay, Compound
from qlims.analysis.checks import Check
from qlims.analysis.metrology.budget import Estimate
from qlims.analysis.metrology.formula import check_molar_mass, molar_mass

# Widely copied tables give these standards the molar mass of the free acid.
_SOLD_AS_SALTS = {"C6H16O3SSi": ("DSS", "C6H15NaO3SSi"), "C6H10D4O2Si": ("TSP", "C6H9D4NaO2Si")}
_CONCENTRATION_TOLERANCE = 0.01


def check_description(assay: Assay) -> Iterator[Check]:
    if assay.note:
        yield Check("encoding", "warn", assay.note)
    analyte, standard = assay.inputs_used
    for compound, used in ((assay.analyte, analyte), (assay.standard, standard)):
        if "molar_mass" in used:
            yield from _check_molar_mass(compound, used["molar_mass"].value)
    if "mass_mg" in standard:
        yield from _check_purity(assay.standard)
    else:
        yield from _check_concentration(assay)
    stated = [source for used in (analyte, standard) for source in used.values()]
    stated += [signal.area for signal in assay.signals if signal.area]
    exact = [source.name for source in stated if not source.u and source.unit != "g/mol"]
    if exact:
        message = f"The uncertainty is too small, since no u is given for: {'; '.join(exact)}."
        yield Check("budget", "warn", message + " Write { value = ..., u = ... }.")
    if not assay.needs_spectra:
        message = "The areas were integrated elsewhere, so the spectrum's suitability is not known."
        yield Check("ready-areas", "unknown", message)


def _check_molar_mass(compound: Compound, value: float) -> Iterator[Check]:
    if compound.formula:
        if value != molar_mass(compound.formula).value:
            yield check_molar_mass(compound.formula, value)
        return
    for acid, (name, salt) in _SOLD_AS_SALTS.items():
        if name in compound.name.upper() and check_molar_mass(acid, value).status == "pass":
            yield check_molar_mass(salt, value)


def _check_purity(standard: Compound) -> Iterator[Check]:
    if standard.purity_percent is None:
        message = f"{standard.name} is taken as 100 % pure. Give its purity_percent."
        yield Check("standard-purity", "warn", message)
    elif (percent := standard.purity_percent.value) <= 1:
        message = f"{standard.name} is only {percent:g} % pure. Was {100 * percent:g} % meant?"
        yield Check("standard-purity", "warn", message, percent)


def _check_concentration(assay: Assay) -> Iterator[Check]:
    standard = assay.standard
    typed, mass, volume = standard.concentration_mm, standard.mass_mg, standard.volume_ml
    if assay.measurand == "concentration" and typed and mass and volume and standard.molar_mass:
        purity = standard.purity_percent.value / 100 if standard.purity_percent else 1.0
        mmol = equations.weighed_amount(mass.value, standard.molar_mass.value, purity)
        weighed = 1000 * mmol / volume.value
        if abs(weighed / typed.value - 1) > _CONCENTRATION_TOLERANCE:
            message = (
                f"The standard's concentration_mm of {typed.value:g} was used, but its mass and "
                f"volume give {weighed:.4g} mM. Remove what is wrong."
            )
            yield Check("standard-concentration", "warn", message, weighed, typed.value)


def check_result(assay: Assay, result: Estimate) -> Iterator[Check]:
    if assay.measurand == "purity" and result.value - result.U > 100 + 1e-9:
        message = (
            f"A purity of {result.value:.5g} % is above 100 % by more than its uncertainty. Check "
            "the masses, the nuclei, the standard's purity, and overlaps under the analyte."
        )
        yield Check("result", "warn", message, result.value, 100.0)
    elif result.value <= result.U:
        message = (
            f"The result for {assay.analyte.name} cannot be told from zero. Check its signals."
        )
        yield Check("result", "warn", message, result.value, result.U)
