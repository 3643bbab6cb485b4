"""A volume, delivered by a pipette or made up in a flask."""

import math
from datetime import date

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone

from apps.compounds.models import Compound
from apps.core.fields import QuantityField
from apps.core.models import Record
from apps.equipment.models.instruments import Certificate, Equipment, Kind, day_of, refuse_future
from qlims.analysis.checks import Check
from qlims.analysis.formats.typed import Quantity
from qlims.analysis.metrology.inputs import Distribution, Draw, Input, Number

_ORGANIC_EXPANSION_PER_K = 1.2e-3


class Volume(Record):
    prefix = "VOL"
    numerous = True
    is_work = True

    name = models.CharField("what was measured", max_length=200, blank=True)
    device = models.ForeignKey(
        Equipment,
        models.PROTECT,
        verbose_name="pipette or flask",
        related_name="volumes",
        limit_choices_to={"kind__in": [Kind.PIPETTE, Kind.FLASK]},
    )
    certificate = models.ForeignKey(
        Certificate, models.PROTECT, blank=True, editable=False, related_name="volumes"
    )
    reading = QuantityField("volume", unit="mL")
    measured_at = models.DateTimeField(default=timezone.now)
    liquid = models.ForeignKey(
        Compound,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Its expansion turns the room's temperature range into an uncertainty.",
    )

    @property
    def title(self) -> str:
        return f"{self.reading} {self.name}".strip()

    @property
    def day(self) -> date:
        return day_of(self.measured_at)

    def validate(self) -> None:
        refuse_future("measured_at", self.measured_at)
        self.certificate = self.device.required_certificate("device", self.day)
        capacity = self.certificate.capacity
        filled = self.reading.to("mL") / capacity.to("mL") if capacity else 1.0
        if filled > 1 + 1e-9 or (self.device.kind == Kind.FLASK and filled < 1 - 1e-9):
            raise ValidationError(
                {"reading": f"{self.device} holds {capacity}, not {self.reading}."}
            )

    def volume_ml(self, draw: Draw) -> Number:
        certificate, nominal_ml = self.certificate, self.reading.to("mL")
        what = f"{self.name or 'Volume'} ({self.number})"

        def error(key: str, name: str, value: float, u: float, shape: Distribution) -> Number:
            return draw(Input(key, name, value, u, "mL", distribution=shape, group="Volume"))

        scatter_ml = self._in_ml(certificate.filling_repeatability)
        volume = error(
            f"{self.number}:filling", f"{what}: filling", nominal_ml, scatter_ml, "normal"
        )
        # Makers aim at the nominal volume, so its limits are less likely (Eurachem QUAM, A1).
        u_ml = self._in_ml(certificate.tolerance) / math.sqrt(6)
        key, name = f"{certificate.number}:calibration", f"Calibration of {self.device.name}"
        volume = volume + error(key, name, 0.0, u_ml, "triangular")
        stated = self.liquid and self.liquid.expansion
        expansion = stated.to("g/g") if stated else _ORGANIC_EXPANSION_PER_K
        u_ml = nominal_ml * expansion * certificate.temperature_range_k / math.sqrt(3)
        key, name = f"{self.number}:temperature", f"{what}: temperature"
        return volume + error(key, name, 0.0, u_ml, "rectangular")

    def _in_ml(self, figure: Quantity | None) -> float:
        if figure is None:
            return 0.0
        if figure.kind == "volume":
            return figure.to("mL")
        return figure.to("g/g") * float(self.reading.to("mL"))

    def checks(self) -> list[Check]:
        return self.certificate.checks_on(self.day)
