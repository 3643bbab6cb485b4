"""A mass, from a balance's reading."""

import math
from datetime import date
from decimal import Decimal

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone

from apps.compounds.models import Compound
from apps.core.fields import AttachmentField, QuantityField
from apps.core.models import Record
from apps.equipment.models.instruments import Certificate, Equipment, Kind, day_of, refuse_future
from qlims.analysis.checks import Check
from qlims.analysis.formats.typed import Quantity
from qlims.analysis.metrology import buoyancy
from qlims.analysis.metrology.inputs import Draw, Input, Number

# Half-widths of rectangular distributions. Organic solids and solvents lie at 0.8 to 1.8 g/mL.
_UNKNOWN_DENSITY_KG_M3 = 1300.0, 500.0
_STATED_DENSITY_FRACTION = 0.05
_UNMEASURED_AIR_KG_M3 = 0.1
_MEASURED_AIR_KG_M3 = 0.005


class Weighing(Record):
    """Direct, from one `reading`; or by difference, of that and a `second_reading`."""

    prefix = "W"
    numerous = True
    is_work = True

    name = models.CharField("what was weighed", max_length=200, blank=True)
    balance = models.ForeignKey(
        Equipment, models.PROTECT, related_name="weighings", limit_choices_to={"kind": Kind.BALANCE}
    )
    certificate = models.ForeignKey(
        Certificate, models.PROTECT, blank=True, editable=False, related_name="weighings"
    )
    reading = QuantityField(unit="mg", help_text="The net mass, or the vessel with its content.")
    second_reading = QuantityField(
        "empty vessel",
        unit="mg",
        null=True,
        blank=True,
        help_text="Only when weighing by difference: the reading to subtract.",
    )
    weighed_at = models.DateTimeField(default=timezone.now)
    operator = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Who weighed it, if not you.",
    )
    compound = models.ForeignKey(
        Compound,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Its density serves for the buoyancy.",
    )
    density = QuantityField(
        unit="g/mL",
        minimum=0.1,
        maximum=25,
        null=True,
        blank=True,
        help_text="Where it is not the compound's.",
    )
    air_temperature = QuantityField(unit="°C", minimum=-10, maximum=50, null=True, blank=True)
    air_pressure = QuantityField(unit="hPa", minimum=500, maximum=1200, null=True, blank=True)
    air_humidity = QuantityField(unit="%", minimum=0, maximum=100, null=True, blank=True)
    printout = AttachmentField(blank=True)

    @property
    def title(self) -> str:
        return f"{self.net} {self.name}".strip()

    @property
    def label(self) -> str:
        """What a budget or a check calls it."""
        name = self.name or "Weighing"
        return f"{name} ({self.number})" if self.pk else name

    @property
    def day(self) -> date:
        return day_of(self.weighed_at)

    @property
    def net(self) -> Quantity:
        """The net reading, before buoyancy."""
        gross, tare = self.reading, self.second_reading
        if tare is None:
            return Quantity(gross.value, gross.unit)
        subtracted = tare.value if tare.unit == gross.unit else Decimal(repr(tare.to(gross.unit)))
        return Quantity(gross.value - subtracted, gross.unit)

    def validate(self) -> None:
        refuse_future("weighed_at", self.weighed_at)
        if self.net.value <= 0:
            message = f"Must be less than the vessel with its content, {self.reading}."
            raise ValidationError({"second_reading": message})
        air = ("air_temperature", "air_pressure", "air_humidity")
        missing = [name for name in air if getattr(self, name) is None]
        if 0 < len(missing) < len(air):
            message = "Give the air's temperature, pressure and humidity together, or none."
            raise ValidationError({missing[0]: message})
        self.certificate = self.balance.required_certificate("balance", self.day)
        self.operator = self.operator or self.created_by

    def mass_mg(self, draw: Draw) -> Number:
        """The mass, corrected for buoyancy."""
        certificate, net_mg = self.certificate, self.net.to("mg")
        what, group = self.label, "Weighing"
        loadings = 1 if self.second_reading is None else 2
        scatter_mg = certificate.repeatability.to("mg") * math.sqrt(loadings)
        # Two readings are rounded either way: the zero or the empty vessel, and the load.
        rounding_mg = certificate.resolution.to("mg") / math.sqrt(6)
        key = f"{self.number}:repeatability"
        reading = draw(Input(key, f"{what}: repeatability", net_mg, scatter_mg, "mg", group=group))
        key, name = f"{self.number}:resolution", f"{what}: resolution"
        reading = reading + draw(
            Input(key, name, 0.0, rounding_mg, "mg", distribution="triangular", group=group)
        )
        return (reading + self._calibration_error_mg(draw, net_mg)) * self.buoyancy_factor(draw)

    def _calibration_error_mg(self, draw: Draw, net_mg: float) -> Number:
        certificate, group = self.certificate, "Balance calibration"
        key, name = f"{certificate.number}:calibration", f"Calibration of {self.balance.name}"
        u_mg = certificate.uncertainty.to("mg") / certificate.coverage_factor
        error = draw(Input(key, name, 0.0, u_mg, "mg", group=group))
        if certificate.relative_uncertainty is None:
            return error
        # A certificate adds its two parts linearly, so they are one error that grows with the load.
        slope = certificate.relative_uncertainty.to("g/g") / certificate.uncertainty.to("mg")
        return error * (1 + slope * net_mg)

    def buoyancy_factor(self, draw: Draw) -> Number:
        return buoyancy.buoyancy_factor(draw(self.density_input), draw(self.air_input))

    @property
    def density_input(self) -> Input:
        """In kg/m³. Weighings of one compound share it."""
        source = self.compound if self.compound and not self.density else self
        name = f"Density of {source.name or source.number}"
        if source.density:
            value = source.density.to("kg/m³")
            half_width = value * _STATED_DENSITY_FRACTION
        else:
            name, (value, half_width) = f"{name}, assumed", _UNKNOWN_DENSITY_KG_M3
        return _buoyancy_input(f"{source.number}:density", name, value, half_width)

    @property
    def air_input(self) -> Input:
        """In kg/m³. Unmeasured air is that of the balance's room, which its weighings share."""
        if self.air_temperature is None:
            key, name = f"{self.balance.number}:air", f"Air density at {self.balance.name}, assumed"
            usual = buoyancy.CONVENTIONAL_AIR_KG_M3
            return _buoyancy_input(key, name, usual, _UNMEASURED_AIR_KG_M3)
        value = buoyancy.air_density(
            self.air_temperature.to("°C"), self.air_pressure.to("Pa"), self.air_humidity.to("g/g")
        )
        name = f"Air density ({self.number})"
        return _buoyancy_input(f"{self.number}:air", name, value, _MEASURED_AIR_KG_M3)

    def checks(self) -> list[Check]:
        minimum_mg = self.certificate.minimum_weight_mg
        return [
            *self.certificate.checks_on(self.day),
            buoyancy.check_minimum_weight(self.label, self.net.to("mg"), minimum_mg),
        ]


def _buoyancy_input(key: str, name: str, value: float, half_width: float) -> Input:
    u = half_width / math.sqrt(3)
    return Input(key, name, value, u, "kg/m³", distribution="rectangular", group="Buoyancy")
