"""Putting a measured T1 where the relaxation check and the budget find it."""

from collections.abc import Sequence
from dataclasses import dataclass

from apps.compounds.models import Compound, CompoundSignal
from apps.compounds.solvents import same_solvent
from apps.core.access import Actor
from apps.core.context import writing
from apps.core.models import Record
from apps.core.services import change_record, lock
from apps.methods.models import Method
from apps.spectra.models import Dataset
from apps.spectra.recovery.reading import measure_marks
from apps.spectra.viewer.known import signals_within
from apps.spectra.viewer.reading import Mark, region_of
from qlims.errors import InputError

_KEPT_DECIMALS = 4


@dataclass(frozen=True)
class _Measured:
    mark: Mark
    t1_s: float
    u_t1_s: float

    @property
    def limits_ppm(self) -> list[float]:
        return sorted((self.mark["from_ppm"], self.mark["to_ppm"]))

    @property
    def middle_ppm(self) -> float:
        return sum(self.limits_ppm) / 2


def copy_t1(
    actor: Actor,
    dataset: Dataset,
    signals: Sequence[Mark],
    method: Method | None = None,
    delays_s: list[float] | None = None,
    shift_ppm: float | None = None,
    despite_warnings: bool = False,
) -> Record:
    """Copy each mark's T1 to the draft method's signal that holds it, or else to its compound."""
    marks = [mark for mark in signals if (_holders(method, mark) if method else mark["compound"])]
    if not marks:
        raise InputError(
            f"No marked region lies in a signal of {method}."
            if method
            else "Choose the compound of each signal whose T1 is to be kept, or a draft method."
        )
    found = measure_marks(dataset, marks, delays_s, shift_ppm)
    doubts = [check for check in found.checks if check.status != "pass"]
    if failed := [check for check in doubts if check.status == "fail"]:
        raise InputError(failed[0].message)
    if doubts and not despite_warnings:
        raise InputError(f"{doubts[0].message} Or tick “Copy even if a check warns”.")
    measured = [
        _Measured(mark, round(one.t1_s, _KEPT_DECIMALS), round(one.u, _KEPT_DECIMALS))
        for mark, one in zip(marks, found.recoveries, strict=True)
        if one.t1_s and one.u is not None
    ]
    # Where several marks share a signal, the longest T1 is written last.
    measured.sort(key=lambda one: one.t1_s)
    source = f"T1 from {dataset.number}{', which is simulated' if dataset.simulated else ''}."
    reason = " ".join([source, *(check.message for check in doubts)])[:500]
    with writing(actor):
        if method:
            return _into_method(actor, lock(method), dataset, measured, reason)
        compounds = list(dict.fromkeys(mark["compound"] for mark in marks))
        for compound in compounds:
            _into_compound(actor, lock(compound), dataset, measured, reason)
        return compounds[0] if len(compounds) == 1 else dataset


def _holders(method: Method, mark: Mark) -> list[int]:
    """The keys of the method's signals in which the mark's middle lies."""
    middle_ppm = (mark["from_ppm"] + mark["to_ppm"]) / 2
    return [
        signal.pk
        for signal in method.signals.all()
        if (signal.from_ppm - middle_ppm) * (signal.to_ppm - middle_ppm) <= 0
        and (mark["compound"] is None or mark["compound"].pk == signal.compound_id)
    ]


def _into_method(
    actor: Actor, method: Method, dataset: Dataset, measured: Sequence[_Measured], reason: str
) -> Method:
    if dataset.nucleus not in ("", method.nucleus):
        raise InputError(f"This is a {dataset.nucleus} series; {method} is for {method.nucleus}.")
    if dataset.solvent and method.solvent and not same_solvent(dataset.solvent, method.solvent):
        raise InputError(
            f"T1 depends on the solvent: this series is in {dataset.solvent}, "
            f"but {method} is for {method.solvent}."
        )
    signals = {signal.pk: signal for signal in method.signals.all()}
    for one in measured:
        for key in _holders(method, one.mark):
            signals[key].t1_s, signals[key].u_t1_s = one.t1_s, one.u_t1_s
    method.simulated = method.simulated or dataset.simulated
    return change_record(actor, method, reason, signals=list(signals.values()))


def _into_compound(
    actor: Actor, compound: Compound, dataset: Dataset, measured: Sequence[_Measured], reason: str
) -> None:
    known, added = list(compound.signals.all()), []
    for one in (one for one in measured if one.mark["compound"] == compound):
        fitting = signals_within(known, dataset, one.limits_ppm)
        for signal in fitting:
            signal.t1_s = one.t1_s
        if fitting:
            continue
        if one.mark["nuclei"] is None:
            raise InputError(f"{region_of(one.mark).name} is a new signal. Give its nuclei.")
        added.append(
            CompoundSignal(
                nucleus=dataset.nucleus or "1H",
                solvent=dataset.solvent,
                shift_ppm=round(one.middle_ppm, 3),
                nuclei=one.mark["nuclei"],
                t1_s=one.t1_s,
            )
        )
    change_record(actor, compound, reason, signals=[*known, *added])
