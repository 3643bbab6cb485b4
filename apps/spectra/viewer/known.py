"""What the register of compounds knows about a marked region."""

from collections.abc import Iterable, Sequence
from typing import Any

from apps.compounds.models import Compound, CompoundSignal
from apps.compounds.solvents import same_solvent
from apps.spectra.models import Dataset


def expected_compounds(dataset: Dataset) -> list[Compound]:
    """The standard of its preparation, then what the sample is said to hold."""
    if (preparation := dataset.preparation) is None:
        return []
    sample = preparation.sample
    mixed = [component.compound for component in sample.components.all()]
    return list(dict.fromkeys(filter(None, [preparation.standard, sample.compound, *mixed])))


def signals_within(
    signals: Iterable[CompoundSignal], dataset: Dataset, limits_ppm: Sequence[float]
) -> list[CompoundSignal]:
    """Those that lie between the limits under the data set's conditions.

    Failing that, the one signal whose spread reaches in.
    """
    low, high = sorted(limits_ppm)
    possible = [one for one in signals if dataset.nucleus in ("", one.nucleus)]
    if solvent := dataset.solvent:
        own = [one for one in possible if one.solvent and same_solvent(one.solvent, solvent)]
        possible = own or [one for one in possible if not one.solvent]
    elif len({one.solvent for one in possible}) > 1:
        return []
    inside = [one for one in possible if low <= one.shift_ppm <= high]
    near = [
        one
        for one in possible
        if max(low - one.shift_ppm, one.shift_ppm - high) <= (one.spread_ppm or 0)
    ]
    return inside or (near if len(near) == 1 else [])


def guesses(dataset: Dataset, marks: Sequence[dict[str, Any]]) -> list[dict[str, Any] | None]:
    """For each mark the `compound`, `nuclei` and longest `t1_s`, where one compound alone fits."""
    expected = expected_compounds(dataset)
    named = filter(None, (mark["compound"] for mark in marks))
    signals = list(CompoundSignal.objects.filter(compound__in=[*expected, *named]))

    def guess(mark: dict[str, Any]) -> dict[str, Any] | None:
        limits_ppm = mark["from_ppm"], mark["to_ppm"]
        owned = (
            [one for one in signals if one.compound_id == compound.pk]
            for compound in ([mark["compound"]] if mark["compound"] else expected)
        )
        fitting = [found for own in owned if (found := signals_within(own, dataset, limits_ppm))]
        if len(fitting) != 1:
            return None
        return {
            "compound": fitting[0][0].compound_id,
            "nuclei": sum(one.nuclei for one in fitting[0]),
            "t1_s": max((one.t1_s for one in fitting[0] if one.t1_s), default=None),
        }

    return list(map(guess, marks))
