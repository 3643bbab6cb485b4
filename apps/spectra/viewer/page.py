"""What the template of the spectrum page is given."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from apps.compounds.models import Compound
from apps.core.access import Actor
from apps.core.forms.base import Form
from apps.core.forms.fields import MAX_CHOICES
from apps.methods.models import Method, SignalFields
from apps.methods.settings_fields import PROCESSING_LABELS
from apps.spectra.leads import Lead
from apps.spectra.models import Dataset
from apps.spectra.viewer.forms import ReadingForm
from apps.spectra.viewer.known import expected_compounds
from qlims.blocks import Link

MOST_REPLICATES = 7
_PHASES = ("phase0_deg", "phase1_deg")


@dataclass
class Viewer:
    """A data set's spectrum with the form whose table `signals` holds its regions.

    With a `target` the form can be sent there, by a button that says `submit`; `fields` stand
    beside it. `fixed` are a method's signals, of which only the limits can change. `reading` is
    the API route that gives the live figures.
    """

    dataset: Dataset
    form: Form
    guide: str
    target: str = ""
    submit: str = ""
    fields: Sequence[str] = ()
    links: Sequence[Link] = ()
    method: Method | None = None
    fixed: Sequence[SignalFields] = ()
    reading: Literal["areas", "t1"] = "areas"
    once: str = field(default_factory=lambda: secrets.token_hex(16))

    @property
    def lead(self) -> Lead:
        return Lead("spectra/viewer.html", {"viewer": self})

    @property
    def table(self) -> Any:
        return self.form.tables["signals"]

    @cached_property
    def rows(self) -> list[tuple[Any, SignalFields | None]]:
        """The rows that hold something, each with the method's signal behind it."""
        if self.fixed:
            return list(zip(self.table.forms, self.fixed, strict=False))
        return [(row, None) for row in self.table.forms if row.is_bound or row.initial]

    @property
    def own_fields(self) -> list[Any]:
        return [self.form[name] for name in self.fields]

    @property
    def settings(self) -> list[Any]:
        names = (name for name in PROCESSING_LABELS if name not in _PHASES)
        return [self.form[name] for name in names if name in self.form.fields]

    @property
    def has_settings(self) -> bool:
        """Whether something is set by hand, or wrongly, so that the settings must be in view."""
        bound = (self.form[name] for name in PROCESSING_LABELS if name in self.form.fields)
        return any(one.errors or one.value() not in (None, "", False, "sum") for one in bound)

    @cached_property
    def compounds(self) -> list[tuple[str, list[Compound]]]:
        """The choices under their headings. The page looks up older ones as one types."""
        expected = expected_compounds(self.dataset)
        chosen = (str(row["compound"].value()) for row, _ in self.rows)
        keys = [key for key in chosen if key.isdecimal() and len(key) < 16]
        others = {*Compound.objects.order_by("-pk")[:MAX_CHOICES]}
        others = {*others, *Compound.objects.filter(pk__in=keys)} - {*expected}
        by_name = sorted(others, key=lambda compound: compound.name.casefold())
        return [("In this preparation", expected), ("Other compounds", by_name)]

    @property
    def replicates(self) -> list[Dataset]:
        """Other 1D spectra of the same sample and nucleus."""
        dataset = self.dataset
        if dataset.preparation is None or not dataset.is_1d:
            return []
        alike = Dataset.objects.filter(
            preparation__sample=dataset.preparation.sample_id,
            nucleus=dataset.nucleus,
            shape__1__isnull=True,
        )
        return list(alike.exclude(pk=dataset.pk).order_by("-pk")[:MOST_REPLICATES])


def exploring(dataset: Dataset, actor: Actor) -> Lead | None:
    """A 1D spectrum to look at and integrate, where nothing can be saved."""
    if not dataset.is_1d:
        return None
    guide = "Drag across a signal to see its area. Nothing here is saved."
    if dataset.preparation is None and actor.can("record"):
        guide += " For a result, edit the data set and say which preparation it is a spectrum of."
    return Viewer(dataset, ReadingForm(actor=actor), guide).lead
