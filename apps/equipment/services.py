"""Recording the masses and volumes of one piece of bench work."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any, TypeAlias

from django.core.exceptions import ValidationError
from django.utils import timezone

from apps.compounds.models import Compound
from apps.core.access import Actor
from apps.core.services import create_record
from apps.equipment.models import Equipment, Volume, Weighing
from qlims.analysis.formats.typed import Quantity

Typed: TypeAlias = Quantity | str | None


@contextmanager
def errors_as(names: Mapping[str, str]) -> Iterator[None]:
    """Move a record's errors to the names under which the caller was given those fields."""
    try:
        yield
    except ValidationError as error:
        if not hasattr(error, "error_dict"):
            raise
        moved: dict[str, list[str]] = {}
        for name, messages in error.message_dict.items():
            moved.setdefault(names.get(name, name), []).extend(messages)
        raise ValidationError(moved) from error


@dataclass(frozen=True)
class Bench:
    """Who measures, when, and on which balance in what air.

    `field` is the caller's name for a reading, under which its errors are raised; `time_field`
    is its name for `at`.
    """

    actor: Actor
    at: datetime
    time_field: str
    balance: Equipment | None = None
    air_temperature: Typed = None
    air_pressure: Typed = None
    air_humidity: Typed = None

    def weigh(
        self, field: str, mass: Typed | Weighing, name: str, compound: Compound | None, **more: Any
    ) -> Weighing | None:
        """A new weighing of `mass`. One that is recorded already, or None, passes through."""
        if mass is None or isinstance(mass, Weighing):
            return mass
        if self.balance is None:
            raise ValidationError({"balance": "Choose the balance on which it was weighed."})
        weighing = Weighing(
            name=name[:200],
            balance=self.balance,
            reading=mass,
            weighed_at=self.at,
            compound=compound,
            air_temperature=self.air_temperature,
            air_pressure=self.air_pressure,
            air_humidity=self.air_humidity,
            **more,
        )
        stem = field.removesuffix("_mass")
        names = {"second_reading": f"{stem}_tare", "density": f"{stem}_density"}
        with errors_as(names | {"reading": field, "weighed_at": self.time_field}):
            return create_record(self.actor, weighing)

    def measure(
        self,
        fields: tuple[str, str],
        volume: Typed | Volume,
        device: Equipment | None,
        name: str,
        liquid: Compound | None,
    ) -> Volume | None:
        """A new volume, likewise. `fields` are the caller's names for it and for its device."""
        if volume is None or isinstance(volume, Volume):
            return volume
        if device is None:
            raise ValidationError({fields[1]: "Choose the pipette or flask that measured it."})
        record = Volume(
            name=name[:200], device=device, reading=volume, measured_at=self.at, liquid=liquid
        )
        with errors_as({"reading": fields[0], "device": fields[1], "measured_at": self.time_field}):
            return create_record(self.actor, record)


def due_on(equipment: Equipment) -> date | None:
    """The last day that its certificates cover."""
    return max((each.last_day for each in equipment.certificates.all()), default=None)


def expiring(days: int) -> list[tuple[Equipment, date]]:
    """Equipment in service whose calibration has ended or ends within `days`, soonest first."""
    today = timezone.localdate()
    in_service = Equipment.objects.exclude(retired_on__lte=today).prefetch_related("certificates")
    found = [(each, due) for each in in_service if (due := due_on(each))]
    limit = today + timedelta(days=days)
    return sorted((pair for pair in found if pair[1] <= limit), key=lambda pair: pair[1])
