"""The figures by which wine and spirits are judged."""

from collections.abc import Sequence

from qlims.analysis.assays.isotopes.equations import ethanol_r
from qlims.analysis.metrology.budget import Estimate, as_number, propagate
from qlims.analysis.metrology.formula import atom_counts

LABELS = {"dh_i_ppm": ("(D/H)I", "ppm"), "dh_ii_ppm": ("(D/H)II", "ppm"), "r": ("R", "")}

_METHYL, _METHYLENE = 3, 2


def ethanol_figures(
    nucleus: str, formula: str, sites: Sequence[tuple[float, Estimate]], in_ppm: bool
) -> dict[str, Estimate]:
    """(D/H)I, (D/H)II and R under the keys of `LABELS`; nothing for any other profile.

    Each site has its number of nuclei, which tells CH3 from CH2, and its D/H. Unless that is
    `in_ppm` it is only proportional to D/H, and gives R alone.
    """
    if nucleus != "2H" or not formula or atom_counts(formula) != atom_counts("C2H6O"):
        return {}
    by_nuclei = {round(nuclei): ratio for nuclei, ratio in sites}
    if not {_METHYL, _METHYLENE} <= set(by_nuclei):
        return {}
    first, second = by_nuclei[_METHYL], by_nuclei[_METHYLENE]
    r = propagate(lambda draw: ethanol_r(as_number(first, draw), as_number(second, draw)))
    return {"dh_i_ppm": first, "dh_ii_ppm": second, "r": r} if in_ppm else {"r": r}
