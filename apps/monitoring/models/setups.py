"""Flow set-ups, and the log of which one was in use on a spectrometer."""

from datetime import datetime

from django.db import models

from apps.core.fields import QuantityField
from apps.core.models import Part, Record
from apps.equipment.models import Equipment
from apps.equipment.models.instruments import refuse_future
from qlims.analysis.assays import flow


class FlowSetup(Record):
    """All that an enhancement depends on. Another flow rate, power or bed is another set-up."""

    prefix = "FS"
    living_fields = ("notes",)

    name = models.CharField(max_length=200)
    spectrometer = models.ForeignKey(
        Equipment,
        models.PROTECT,
        related_name="flow_setups",
        limit_choices_to={"kind": "spectrometer"},
    )
    radical_bed = models.CharField(
        max_length=200, help_text="The radical, its support and the batch or packing."
    )
    microwave_power = QuantityField(unit="W")
    flow_rate = QuantityField(unit="mL/min")
    cell_diameter = QuantityField("cell's inner diameter", unit="mm")
    capillary_diameter = QuantityField("capillary's inner diameter", unit="mm")
    capillary_length = QuantityField(unit="m", help_text="From the bed to the cell.")
    notes = models.TextField(blank=True)

    class Meta:
        verbose_name = "flow set-up"

    @property
    def velocity_m_s(self) -> float:
        return flow.velocity_m_s(self.flow_rate.to("mL/min"), self.capillary_diameter.to("mm"))

    @property
    def transit_time_s(self) -> float:
        return flow.transit_time_s(
            self.flow_rate.to("mL/min"),
            self.capillary_diameter.to("mm"),
            self.capillary_length.to("m"),
        )

    @classmethod
    def in_use(cls, spectrometer_id: int, at: datetime) -> "FlowSetup | None":
        """The one last put into use by then. Before the log begins, it is the first one."""
        uses = Use.objects.filter(setup__spectrometer=spectrometer_id, since__lte=at)
        last = uses.select_related("setup").order_by("since", "pk").last()
        return last.setup if last else cls.objects.filter(spectrometer=spectrometer_id).first()


class Use(Part):
    """That the set-up was in use from then on, until another took its place."""

    owner_field = "setup"
    is_content = False

    setup = models.ForeignKey(FlowSetup, models.PROTECT, related_name="uses")
    since = models.DateTimeField("put into use")

    def __str__(self) -> str:
        return f"In use since {self.since:%Y-%m-%d %H:%M %Z}"

    def clean(self) -> None:
        if self.since:
            refuse_future("since", self.since)
