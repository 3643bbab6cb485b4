"""Where a calibration holds: its method, instrument, conditions and dates."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

from apps.compounds.solvents import same_solvent
from apps.equipment.models.instruments import day_of
from apps.methods.models import Method
from apps.reviews.models import State
from apps.spectra.models import Evaluation

if TYPE_CHECKING:
    from apps.calibrations.models import Calibration


@dataclass(frozen=True)
class Condition:
    """A setting of the acquisition. Numbers agree within either tolerance."""

    label: str
    unit: str = ""
    relative: float = 1e-6
    absolute: float = 0.0

    def show(self, value: Any) -> str:
        return f"{value:.5g} {self.unit}".strip() if isinstance(value, int | float) else str(value)

    @property
    def tolerance(self) -> str:
        if self.absolute:
            return f"± {self.absolute:g} {self.unit}"
        return f"± {100 * self.relative:g} %" if self.relative > 1e-4 else ""


CONDITIONS = {
    "frequency_mhz": Condition("Field", "MHz", relative=0.001),
    "instrument": Condition("Instrument named in the data"),
    "probe": Condition("Probe"),
    "format": Condition("Data format"),
    "pulse_program": Condition("Pulse program"),
    "relaxation_delay_s": Condition("Relaxation delay", "s", relative=0.01),
    "flip_angle_deg": Condition("Flip angle", "°", relative=0.01),
    "decoupling": Condition("Decoupling"),
    "solvent": Condition("Solvent"),
    "temperature_k": Condition("Temperature", "K", absolute=1.0),
    "scans": Condition("Number of scans"),
    "gain": Condition("Receiver gain", relative=0.001),
}
USUAL = (
    *("frequency_mhz", "instrument", "probe", "pulse_program", "relaxation_delay_s"),
    *("flip_angle_deg", "decoupling", "solvent", "temperature_k"),
)

_SIGNAL_RECIPE = ("compound", "name", "from_ppm", "to_ppm", "nuclei", "satellites", "indirect_ppm")


def condition(name: str) -> Condition:
    return CONDITIONS.get(name) or Condition(name)


def conditions_of(evaluation: Evaluation, names: Sequence[str]) -> dict[str, Any]:
    """Those of the named conditions that the data set states."""
    data = evaluation.dataset
    if data is None:
        return {}
    stated = {**data.parameters, "frequency_mhz": data.frequency_mhz, "format": data.format}
    return {name: stated[name] for name in names if stated.get(name) not in (None, "")}


def differences(held: Mapping[str, Any], found: Mapping[str, Any]) -> Iterator[str]:
    """A clause for each condition that both state, and differently."""
    for name, value in held.items():
        if name in found and not _agree(name, value, found[name]):
            rule = condition(name)
            label = rule.label[0].lower() + rule.label[1:]
            yield f"the {label} is {rule.show(found[name])}, not {rule.show(value)}"


def _agree(name: str, one: Any, other: Any) -> bool:
    rule = condition(name)
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=rule.relative, abs_tol=rule.absolute)
    return same_solvent(one, other) if name == "solvent" else bool(one == other)


def revisions_of(method: Method) -> list[Method]:
    """All revisions of the method, the first one first."""
    line = [method]
    while earlier := line[0].earlier_revision:
        line.insert(0, earlier)
    while later := line[-1].later_revision:
        line.append(later)
    return line


def method_refusal(calibrated: Method, used: Method) -> str | None:
    """Another revision will do, as long as it finds its areas in the same way."""
    if used == calibrated:
        return None
    if used not in revisions_of(calibrated):
        return f"the method is {used}, not {calibrated}"
    if _recipe(used) != _recipe(calibrated):
        return f"{used} differs from {calibrated.number} in its signals, standard or processing"
    return None


def _recipe(method: Method) -> tuple[Any, ...]:
    signals = list(method.signals.values_list(*_SIGNAL_RECIPE))
    return method.kind, method.nucleus, method.standard_id, method.processing, signals


def day_taken(evaluation: Evaluation) -> date:
    return day_of(evaluation.acquired_at or (evaluation.dataset or evaluation).created_at)


def refusals(calibration: "Calibration", evaluation: Evaluation) -> list[str]:
    """Why the calibration does not hold for the evaluation, as clauses."""
    behaviour, day = calibration.behaviour, day_taken(evaluation)
    if refusal := method_refusal(calibration.method, evaluation.method):
        return [refusal]
    found = []
    used = evaluation.dataset.spectrometer if evaluation.dataset else None
    if used and calibration.spectrometer and used != calibration.spectrometer:
        found.append(f"the spectrometer is {used}, not {calibration.spectrometer}")
    found += differences(calibration.conditions, behaviour.conditions(calibration, evaluation))
    first, last = calibration.valid_from, calibration.valid_until
    if first and day < first:
        found.append(f"the data are of {day}, before its first day, {first}")
    if last and day > last:
        found.append(f"the data are of {day}, after its last day, {last}")
    if calibration.state == State.WITHDRAWN:
        found.append("it is withdrawn")
    later = calibration.later_revision if calibration.state == State.SUPERSEDED else None
    if later and later.valid_from and day >= later.valid_from:
        found.append(f"{later.number} replaces it for data since {later.valid_from}")
    return [*found, *behaviour.refusals(calibration, evaluation)]


def unconfirmed(calibration: "Calibration", evaluation: Evaluation) -> list[str]:
    """The labels of the conditions that the calibration holds, and the data do not state."""
    stated = calibration.behaviour.conditions(calibration, evaluation)
    labels = [condition(name).label for name in calibration.conditions if name not in stated]
    named = evaluation.dataset and evaluation.dataset.spectrometer_id
    return labels if named or not calibration.spectrometer_id else ["Spectrometer", *labels]
