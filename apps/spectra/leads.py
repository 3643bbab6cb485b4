"""What heads the page of a data set. A later app supplies it for the data that it understands."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from apps.core.access import Actor
from apps.spectra.models import Dataset
from qlims.blocks import Section, Text
from qlims.errors import InputError


@dataclass(frozen=True)
class Lead:
    """A template with its context."""

    template: str
    context: Mapping[str, Any]

    @classmethod
    def of(cls, sections: Sequence[Section]) -> "Lead":
        return cls("core/sections.html", {"sections": sections})


Supplier = Callable[[Dataset, Actor], Lead | None]

_suppliers: list[Supplier] = []


def supply_lead(supplier: Supplier) -> Supplier:
    """Register a function that gives a data set's lead, or None. The latest is asked first."""
    _suppliers.append(supplier)
    return supplier


def lead_of(dataset: Dataset, actor: Actor) -> Lead:
    try:
        for supplier in reversed(_suppliers):
            if lead := supplier(dataset, actor):
                return lead
        kind = "a 2D spectrum" if dataset.acquisition.series is None else "a series of spectra"
    except InputError as error:
        return Lead.of([Section("", [Text(str(error), "bad")])])
    size = " × ".join(map(str, dataset.shape))
    text = f"This is {kind} of {size} points. It is evaluated by a method made for such data."
    return Lead.of([Section("", [Text(text)])])
