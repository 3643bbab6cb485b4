"""Which internal standard suits an analyte in a solvent, and how much of each to weigh."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import Q
from django.utils import timezone

from apps.compounds.models import Acidity, Compound, CompoundSignal, Nucleus, Role
from apps.compounds.solvents import is_listed, same_solvent
from apps.equipment.models import Certificate, Equipment
from apps.reviews.models import State
from apps.standards.models import Lot
from apps.standards.services import is_in_stock
from qlims.analysis.checks import Check, worst_status
from qlims.analysis.formats.typed import Quantity
from qlims.analysis.signals.planning import Substance, plan_weighing
from qlims.analysis.signals.solvents import find_solvent

DEFAULT_TARGET_PERCENT = 0.2
# For 1H at 400 MHz, room for a region that holds the 13C satellites, and a little baseline.
_CLEAR_PPM = {"1H": 0.25, "2H": 0.25}
_CLEAR_PPM_OTHERWISE = 2.0
_RANK = ("pass", "unknown", "warn", "fail")


@dataclass(frozen=True)
class Neighbour:
    """A signal that the standard's must stay clear of."""

    name: str
    shift_ppm: float
    spread_ppm: float = 0.0

    def gap_ppm(self, signal: CompoundSignal) -> float:
        apart = abs(self.shift_ppm - signal.shift_ppm)
        return max(apart - self.spread_ppm - (signal.spread_ppm or 0.0), 0.0)


@dataclass(frozen=True)
class Suggestion:
    """A standard with its clearest signal. The masses, in mg, give equal areas."""

    standard: Compound
    signal: CompoundSignal
    lot: Lot | None
    checks: list[Check]
    analyte_mg: float | None
    standard_mg: float | None

    @property
    def status(self) -> str:
        return worst_status(self.checks)


def suggest_standards(
    analyte: Compound,
    solvent: str,
    nucleus: str = "",
    shifts: Sequence[float] = (),
    nuclei: float | None = None,
    balance: Equipment | None = None,
    target: Quantity | None = None,
) -> list[Suggestion]:
    """Every standard with a signal of that nucleus, the most suitable first.

    Masses need a balance, and the `nuclei` of the analyte's signal: by default its largest.
    """
    today, nucleus = timezone.localdate(), nucleus or Nucleus.H1
    own = _signals(analyte, nucleus, solvent)
    theirs = [Neighbour("the sample", shift) for shift in shifts] or [
        Neighbour(analyte.name, each.shift_ppm, each.spread_ppm or 0.0) for each in own
    ]
    neighbours = [*theirs, *_solvent_lines(solvent, nucleus)]
    nuclei = nuclei or max((each.nuclei for each in own), default=None)
    certificate = balance.required_certificate("balance", today) if balance else None
    target_percent = target.to("%") if target else DEFAULT_TARGET_PERCENT
    candidates = Compound.objects.filter(Q(role=Role.STANDARD) | Q(lots__isnull=False)).distinct()
    found = []
    for standard in candidates.exclude(pk=analyte.pk).prefetch_related("signals", "lots"):
        if not (signals := _signals(standard, nucleus, solvent)):
            continue
        signal, clearance = _clearest(signals, neighbours, is_sample_known=bool(theirs))
        masses: tuple[float | None, float | None] = None, None
        if certificate and nuclei:
            pair = _substance(analyte, nuclei), _substance(standard, signal.nuclei)
            masses = _masses_mg(*pair, certificate, target_percent)
        lot, supply = _best_lot(standard, today, masses[1] or 0.0)
        checks = [_solubility(standard, solvent), _inertness(standard, analyte, solvent)]
        found.append(Suggestion(standard, signal, lot, [*checks, clearance, supply], *masses))
    return sorted(found, key=_order)


def _order(suggestion: Suggestion) -> tuple[object, ...]:
    """The fewest objections first; then the shortest T1, which makes the fastest experiment."""
    objections = sorted((_RANK.index(check.status) for check in suggestion.checks), reverse=True)
    return objections, suggestion.signal.t1_s or math.inf, suggestion.standard.name


def _signals(compound: Compound, nucleus: str, solvent: str) -> list[CompoundSignal]:
    """Its signals in that solvent or in none; failing those, in any other."""
    signals = [each for each in compound.signals.all() if each.nucleus == nucleus]
    fitting = [each for each in signals if not each.solvent or same_solvent(each.solvent, solvent)]
    if fitting:
        return fitting
    # A T1 from another solvent says little, so these copies go without.
    fields = ("nucleus", "shift_ppm", "spread_ppm", "nuclei")
    return [CompoundSignal(**{name: getattr(each, name) for name in fields}) for each in signals]


def _solvent_lines(name: str, nucleus: str) -> Iterator[Neighbour]:
    if solvent := find_solvent(name):
        lines = {"1H": solvent.protons, "13C": solvent.carbons}.get(nucleus, ())
        yield from (Neighbour("the solvent", line[0]) for line in lines)
        if nucleus == Nucleus.H1 and solvent.water_ppm is not None:
            yield Neighbour("water", solvent.water_ppm)


def _clearest(
    signals: list[CompoundSignal], neighbours: list[Neighbour], is_sample_known: bool
) -> tuple[CompoundSignal, Check]:
    needed = _CLEAR_PPM.get(signals[0].nucleus, _CLEAR_PPM_OTHERWISE)

    def gap(signal: CompoundSignal) -> float:
        return min((each.gap_ppm(signal) for each in neighbours), default=math.inf)

    # Among those that are clear, the narrowest: it is a singlet, or nearest to one.
    signal = max(signals, key=lambda s: (min(gap(s), needed), -(s.spread_ppm or 0), s.nuclei))
    place = f"Its signal at {signal.shift_ppm:g} ppm"
    if gap(signal) < needed:
        nearest = min(neighbours, key=lambda each: each.gap_ppm(signal))
        message = f"{place} is too near {nearest.name} at {nearest.shift_ppm:g} ppm."
        return signal, Check("overlap", "fail", message, gap(signal), needed)
    if not is_sample_known:
        return signal, Check("overlap", "unknown", "The analyte's signals are not known.")
    for other in signals:
        if other is not signal and gap(other) < needed:
            message = f"{place} is clear, but the one at {other.shift_ppm:g} ppm is not."
            return signal, Check("overlap", "warn", message, gap(other), needed)
    return signal, Check("overlap", "pass", f"{place} is clear.", gap(signal), needed)


def _solubility(standard: Compound, solvent: str) -> Check:
    if is_listed(solvent, standard.soluble_in):
        return Check("solubility", "pass", f"Dissolves in {solvent}.")
    if standard.soluble_in:
        return Check("solubility", "fail", f"Not known to dissolve in {solvent}.")
    return Check("solubility", "unknown", "Its solubility is not on record.")


def _inertness(standard: Compound, analyte: Compound, solvent: str) -> Check:
    if is_listed(solvent, standard.reacts_in):
        return Check("inertness", "fail", f"Reacts in {solvent}.")
    if {standard.acidity, analyte.acidity} == {Acidity.ACID, Acidity.BASE}:
        return Check("inertness", "warn", f"May form a salt with {analyte.name}.")
    return Check("inertness", "pass", "No reaction is on record.")


def _best_lot(standard: Compound, today: date, needed_mg: float) -> tuple[Lot | None, Check]:
    """An approved lot before a draft, and the one that expires first."""
    lots = [
        lot
        for lot in standard.lots.all()
        if is_in_stock(lot)
        and not lot.refusal_on(today)
        and (lot.amount_left is None or lot.amount_left.to("mg") >= needed_mg)
    ]
    if not lots:
        return None, Check("supply", "warn", "No valid lot is in stock.")
    lot = min(lots, key=lambda lot: (lot.state != State.APPROVED, lot.last_day or date.max))
    return lot, Check("supply", "pass", f"{lot.number} is valid and in stock.")


def _substance(compound: Compound, nuclei: float) -> Substance:
    return Substance(compound.molar_mass_input.value, nuclei)


def _masses_mg(
    analyte: Substance, standard: Substance, certificate: Certificate, target_percent: float
) -> tuple[float, float]:
    plan = plan_weighing(target_percent, analyte, standard, certificate.weighing_u_mg)
    scale = max(1.0, certificate.minimum_weight_mg / plan.least_mg)
    return _rounded_up(scale * plan.analyte_mg), _rounded_up(scale * plan.standard_mg)


def _rounded_up(mass_mg: float) -> float:
    """To two digits, so that what is shown never falls under the minimum weight."""
    places = 1 - math.floor(math.log10(mass_mg))
    return round(math.ceil(mass_mg * 10.0**places - 1e-9) / 10.0**places, places)
