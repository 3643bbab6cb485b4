"""Forms for equipment, and the fields that any form of bench work shares."""

from typing import Any, ClassVar

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils import timezone

from apps.core.forms.base import FormMeta, RecordForm
from apps.core.forms.fields import QuantityField, RecordField
from apps.core.numbers import parse_number
from apps.equipment.models import Certificate, Equipment, Kind, Volume, Weighing
from apps.equipment.models.instruments import FIGURES

AIR = ("air_temperature", "air_pressure", "air_humidity")


def in_service(*kinds: Kind) -> QuerySet[Equipment]:
    return Equipment.objects.filter(kind__in=kinds).exclude(retired_on__lte=timezone.localdate())


def only_balance() -> int | None:
    """Where a laboratory has one balance, nobody need choose it."""
    keys = list(in_service(Kind.BALANCE).values_list("pk", flat=True)[:2])
    return keys[0] if len(keys) == 1 else None


def equipment_field(*kinds: Kind, **kwargs: Any) -> RecordField:
    choices = Equipment.objects.filter(kind__in=kinds).order_by("name")
    return RecordField(choices, **{"required": False, **kwargs})


def balance_field(**kwargs: Any) -> RecordField:
    return equipment_field(Kind.BALANCE, initial=only_balance, **kwargs)


def air_field(name: str) -> Any:
    field: Any = Weighing._meta.get_field(name)
    return field.formfield()


class PortionField(QuantityField):
    """A mass or volume above zero, or the number of one that is recorded already."""

    def __init__(self, unit: str, label: str, **kwargs: Any) -> None:
        self.model = Weighing if unit == "mg" else Volume
        super().__init__(unit=unit, label=label, **{"required": False, **kwargs})

    def to_python(self, value: Any) -> Any:
        parsed = parse_number(str(value or ""))
        if parsed and parsed[0] is self.model:
            if found := self.model._default_manager.filter(pk=parsed[1]).first():
                return found
            raise ValidationError(f"There is no {self.model._meta.verbose_name} “{value}”.")
        quantity = super().to_python(value)
        if quantity and quantity.value <= 0:
            raise ValidationError(f"Must be more than zero, not {quantity}.")
        return quantity


class EquipmentForm(RecordForm):
    import_key = ("name",)

    class Meta(FormMeta):
        model = Equipment
        fields = ["name", "kind", "make", "serial", "location", "retired_on", "notes"]


class CertificateForm(RecordForm):
    """Once the equipment is known, it asks only for the figures of that kind."""

    groups = {"resolution": "A balance", "tolerance": "A pipette or flask", "void_from": "More"}
    optional_groups = ("More",)
    import_key = ("equipment", "valid_from")

    class Meta(FormMeta):
        model = Certificate
        fields = [
            *("equipment", "valid_from", "valid_until", "issuer", "reference", "file"),
            *FIGURES[Kind.BALANCE],
            *FIGURES[Kind.FLASK],
            *("void_from", "notes"),
        ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if "equipment" not in self.fields:
            return
        try:
            kind = self.fields["equipment"].clean(self["equipment"].value()).kind
        except ValidationError:
            return
        for name in set(FIGURES[Kind.BALANCE] + FIGURES[Kind.FLASK]) - set(FIGURES[kind]):
            if self.fields[name].initial is not None or not self[name].value():
                del self.fields[name]


class WeighingForm(RecordForm):
    groups = {"density": "Buoyancy: density and air"}
    optional_groups = ("Buoyancy: density and air",)
    import_required = ("weighed_at",)
    import_names: ClassVar = {
        "reading": ("mass", "weight", "net", "net mass", "gross"),
        "second_reading": ("tare",),
        "weighed_at": ("date", "time", "date and time"),
        "air_temperature": ("temperature",),
        "air_pressure": ("pressure",),
        "air_humidity": ("humidity",),
    }

    class Meta(FormMeta):
        model = Weighing
        fields = [
            *("balance", "reading", "second_reading", "name", "compound", "weighed_at"),
            *("operator", "printout", "density", *AIR),
        ]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.is_new and not self.initial.get("balance"):
            self.initial["balance"] = only_balance()
        if isinstance(operator := self.fields.get("operator"), forms.ModelChoiceField):
            operator.empty_label = "–"


class VolumeForm(RecordForm):
    class Meta(FormMeta):
        model = Volume
        fields = ["device", "reading", "name", "liquid", "measured_at"]
