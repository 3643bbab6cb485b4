"""Raw data, as the spectrometer wrote them."""

from dataclasses import asdict

from django.db import models
from django.utils import timezone

from apps.core.content import digest
from apps.core.models import Record
from apps.equipment.models import Equipment
from apps.samples.models import Preparation
from apps.spectra.raw import acquisition_of
from qlims.analysis.acquisition import Acquisition, Conditions
from qlims.analysis.checks import Check
from qlims.analysis.signals.solvents import find_solvent


def fingerprint(manifest: dict[str, str]) -> str:
    """The same for the same files, however they were named and packed."""
    return digest(sorted(manifest.values()))


class Dataset(Record):
    """One experiment's files. All fields from `format` on are read from them.

    `preparation` only says where the data belong; a result rests on its evaluation's.
    """

    prefix = "D"
    numerous = True
    is_work = True
    living_fields = ("preparation",)

    name = models.CharField(max_length=200)
    preparation = models.ForeignKey(
        Preparation, models.PROTECT, null=True, blank=True, related_name="datasets"
    )
    spectrometer = models.ForeignKey(
        Equipment,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        limit_choices_to={"kind": "spectrometer"},
    )
    manifest = models.JSONField(editable=False)
    fingerprint = models.CharField(max_length=64, unique=True, editable=False)
    format = models.CharField(max_length=20, editable=False)
    nucleus = models.CharField(max_length=20, blank=True, editable=False)
    frequency_mhz = models.FloatField("frequency (MHz)", null=True, blank=True, editable=False)
    shape = models.JSONField(default=list, editable=False)
    acquired_at = models.DateTimeField("acquired", null=True, blank=True, editable=False)
    parameters = models.JSONField(default=dict, blank=True, editable=False)
    notes = models.JSONField(default=list, blank=True, editable=False)

    class Meta:
        verbose_name = "data set"

    @property
    def acquisition(self) -> Acquisition:
        return acquisition_of(self.name, self.manifest)

    @property
    def conditions(self) -> Conditions:
        return Conditions(**self.parameters, acquired_at=self.acquired_at)

    @property
    def is_1d(self) -> bool:
        return len(self.shape) == 1

    @property
    def is_recovery(self) -> bool:
        """Whether it holds an FID for each delay of an inversion or a saturation recovery."""
        if self.is_1d:
            return False
        series, fid = self.acquisition.series, self.acquisition.fid
        return fid is not None and series is not None and series.kind.endswith("recovery")

    @property
    def solvent(self) -> str:
        """The preparation's, or else the usual name of the one that the files state."""
        if self.preparation and self.preparation.solvent:
            return self.preparation.solvent
        stated: str = self.parameters.get("solvent", "")
        known = find_solvent(stated)
        return known.name if known else stated[:40]

    def describe_from_files(self) -> None:
        acquisition = self.acquisition
        parameters = asdict(acquisition.conditions)
        when = parameters.pop("acquired_at")
        self.fingerprint = fingerprint(self.manifest)
        self.format = acquisition.format
        self.nucleus = (acquisition.axis.nucleus or "")[:20]
        self.frequency_mhz = acquisition.axis.frequency_mhz
        self.shape = list(acquisition.shape)
        self.acquired_at = timezone.make_aware(when) if when and not when.tzinfo else when
        self.parameters = {
            name: value.replace("\0", "") if isinstance(value, str) else value
            for name, value in parameters.items()
            if value is not None
        }
        self.notes = list(acquisition.notes)
        self.simulated = acquisition.simulated

    def files(self) -> dict[str, str]:
        return dict(self.manifest)

    def checks(self) -> list[Check]:
        found = [Check("reading", "warn", note) for note in self.notes]
        day = timezone.localdate(self.acquired_at or self.created_at)
        if self.spectrometer and (refusal := self.spectrometer.refusal_on(day)):
            found.append(Check("spectrometer", "warn", refusal))
        return found
