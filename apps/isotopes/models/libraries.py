"""Libraries of profiles whose origin is known."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from django.core.exceptions import ValidationError
from django.db import models

from apps.compounds.models import Compound
from apps.core.models import Part
from apps.isotopes.grounds import profile_of
from apps.isotopes.models.materials import OnScale
from apps.measurements.models import Measurement
from apps.reviews.models import Reviewed
from qlims.analysis.acquisition import Reals
from qlims.analysis.assays.isotopes.basis import (
    MEANINGS,
    QUANTITIES,
    SEQUENCES,
    Basis,
    require_comparable,
)
from qlims.analysis.assays.isotopes.comparison import Values
from qlims.analysis.assays.isotopes.origins import CrossValidation, cross_validate
from qlims.analysis.checks import Check
from qlims.errors import InputError

MAX_ENTRIES = 1000
ERROR_LIMIT_PERCENT = 10.0


class Library(Reviewed, OnScale):
    """Profiles of one compound, all of one kind of value on one scale."""

    prefix = "LIB"
    outlives_replacement = True

    name = models.CharField(max_length=200)
    compound = models.ForeignKey(Compound, models.PROTECT, related_name="+")
    quantity = models.CharField(max_length=10, choices=QUANTITIES, default="delta")
    kind = models.CharField(
        "kind of value", max_length=10, choices={kind: kind for kind in MEANINGS}, default="true"
    )
    sequence = models.CharField(
        max_length=12,
        choices=SEQUENCES,
        default="single-pulse",
        help_text="Values that factors have corrected count as single pulse.",
    )
    source = models.TextField(blank=True, help_text="How the origins are known, and any credit.")

    class Meta:
        verbose_name = "origin library"
        verbose_name_plural = "origin libraries"

    @cached_property
    def rows(self) -> list["Entry"]:
        return list(self.entries.all())

    @property
    def sites(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.rows[0].values) if self.rows else ()

    @property
    def unit(self) -> str:
        return "ppm" if self.quantity == "ratio" else "‰"

    @property
    def basis(self) -> Basis:
        scale = None if self.quantity == "relative" else self.scale
        return Basis(self.nucleus, self.quantity, self.kind, self.sequence, scale, self.sites)  # type: ignore[arg-type]

    @property
    def origins(self) -> list[str]:
        return [entry.origin for entry in self.rows]

    @property
    def profiles(self) -> Reals:
        """A row for each entry, and a column for each of `sites`."""
        sites = self.sites
        return np.array([[dict(entry.values)[name] for name in sites] for entry in self.rows])

    @property
    def free(self) -> slice:
        """The sites that vary freely: relative values average to zero, which fixes the last."""
        return slice(-1 if self.quantity == "relative" else None)

    def cross_validation(self) -> CrossValidation:
        """Raises InputError while the library cannot tell origins apart."""
        if not self.rows:
            raise InputError("It has no profiles yet. Add approved results, or a table.")
        return cross_validate(self.profiles[:, self.free], self.origins)

    def comparable(self, measurement: Measurement) -> Values:
        """The result's profile, if it may stand beside the library's."""
        profile = profile_of(measurement)
        if (compound := measurement.method.analytes[0]) != self.compound:
            raise InputError(f"{profile.name} is of {compound.name}, not {self.compound.name}.")
        own = replace(self.basis, sites=self.sites or profile.basis.sites)
        require_comparable(profile.basis, own, (profile.name, self.number))
        return profile

    def validate(self) -> None:
        self.settle_scale()
        if self.kind != "partial" and (self.kind == "true") != (self.sequence == "single-pulse"):
            message = "A single pulse gives true values, and INEPT or HSQC apparent ones."
            raise ValidationError({"kind": message})

    def derive(self) -> None:
        self.__dict__.pop("rows", None)
        if len(self.rows) > MAX_ENTRIES:
            raise InputError(f"A library holds at most {MAX_ENTRIES} profiles.")
        if len(self.sites) == 1:
            raise InputError("A library needs profiles of two sites or more.")
        seen = set()
        for entry in self.rows:
            if entry.measurement:
                self.comparable(entry.measurement)
            if set(dict(entry.values)) != set(self.sites):
                raise InputError(f"{entry} must have just the sites {', '.join(self.sites)}.")
            same = entry.measurement.sample if entry.measurement else str(sorted(entry.values))
            if same in seen:
                raise InputError(f"{entry} is in the library already. Each sample counts once.")
            seen.add(same)

    def checks(self) -> list[Check]:
        try:
            tested = self.cross_validation()
        except InputError as error:
            return [Check("cross-validation", "fail", str(error))]
        percent, limit = 100 * tested.errors / tested.total, ERROR_LIMIT_PERCENT
        message = (
            f"Left out in turn, {tested.errors} of {tested.total} profiles go to a wrong origin."
        )
        if percent <= limit:
            return [Check("cross-validation", "pass", message, percent, limit)]
        message += " These origins overlap, so an attribution is weak evidence."
        return [Check("cross-validation", "warn", message, percent, limit)]

    def obstacles(self) -> list[str]:
        return [check.message for check in self.checks() if check.status == "fail"]


class Entry(Part):
    """One sample's profile, as pairs of site and value: from an approved result, or imported."""

    owner_field = "library"
    unlisted_fields = ("values",)

    library = models.ForeignKey(Library, models.PROTECT, related_name="entries")
    origin = models.CharField(max_length=100)
    label = models.CharField("sample", max_length=200)
    measurement = models.ForeignKey(
        Measurement, models.PROTECT, null=True, blank=True, related_name="+"
    )
    values = models.JSONField(editable=False)

    def __str__(self) -> str:
        return self.label
