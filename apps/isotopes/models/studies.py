"""What is concluded from profiles: how two differ, and where one comes from."""

from dataclasses import asdict

import numpy as np
from django.core.exceptions import ValidationError
from django.db import models

from apps.core.models import Record
from apps.isotopes.grounds import profile_of
from apps.isotopes.models.libraries import Library
from apps.isotopes.recipe import PROFILE_KINDS
from apps.measurements.models import Measurement
from apps.reviews.computed import Computed
from qlims.analysis.assays.isotopes.comparison import SiteDifference, compare
from qlims.analysis.assays.isotopes.origins import Discriminant, Resemblance, Verdict
from qlims.analysis.checks import Check, worst_status
from qlims.errors import InputError

_PROFILES = {"method__kind__in": list(PROFILE_KINDS)}


def _profile(label: str, related_name: str = "+") -> "models.ForeignKey[Measurement, Measurement]":
    return models.ForeignKey(
        Measurement,
        models.PROTECT,
        verbose_name=label,
        related_name=related_name,
        limit_choices_to=_PROFILES,
    )


class Comparison(Record):
    """Two profiles of one compound, as of a substrate before and after a process."""

    prefix = "DIF"

    start = _profile("profile A")
    end = _profile("profile B")

    class Meta:
        verbose_name = "profile comparison"

    @property
    def title(self) -> str:
        return f"From {self.start.sample.name} to {self.end.sample.name}"

    def differences(self) -> list[SiteDifference]:
        a, b = profile_of(self.start), profile_of(self.end)
        first, second = (one.method.analytes[0] for one in (self.start, self.end))
        if first != second:
            raise InputError(f"{a.name} is of {first.name}, but {b.name} of {second.name}.")
        return compare(a, b)

    def validate(self) -> None:
        if self.start == self.end:
            raise ValidationError({"end": "Choose two different results."})
        self.differences()


class Attribution(Computed):
    """A profile held against a library. `input_digest` pins what the verdict came from."""

    prefix = "ORI"
    unlisted_fields = ("resemblances", "findings", "input_digest")

    measurement = _profile("profile", "attributions")
    library = models.ForeignKey(Library, models.PROTECT, related_name="attributions")
    remarks = models.TextField(blank=True, help_text="Printed on the report.")

    resemblances = models.JSONField(default=list, blank=True, editable=False)

    class Meta:
        verbose_name = "origin test"

    @property
    def title(self) -> str:
        return f"Origin of {self.measurement.sample.name}"

    @property
    def verdict(self) -> Verdict:
        return Verdict(tuple(Resemblance(**one) for one in self.resemblances))

    @property
    def conclusion(self) -> str:
        matches = self.verdict.matches
        if len(matches) == 1:
            return f"Matches {matches[0]}"
        return f"Undecided between {' and '.join(matches)}" if matches else "Matches none"

    def validate(self) -> None:
        library, sample = self.library, self.measurement.sample
        if reasons := library.obstacles():
            raise InputError(f"{library} cannot be used yet. {reasons[0]}")
        if library.entries.filter(measurement__sample=sample).exists():
            raise InputError(f"{sample} is itself in {library}, so it cannot be tested against it.")
        profile = library.comparable(self.measurement)
        values = [profile.sites[name] for name in library.sites[library.free]]
        model = Discriminant.of(library.profiles[:, library.free], library.origins)
        verdict = model.judge([one.value for one in values])
        self.resemblances = [asdict(one) for one in verdict.resemblances]
        excess = np.array([one.u for one in values]) / np.sqrt(model.covariance.diagonal())
        found = [*library.checks(), _check_precision(float(excess.max()))]
        status = worst_status(self.measurement.checks())
        if status in ("warn", "fail"):
            message = f"{self.measurement.number} has checks that did not pass. Read them too."
            found.append(Check("profile", status, message))
        self.findings = [asdict(check) for check in found]

    def derive(self) -> None:
        self.input_digest = self.digest_of_inputs()
        self.save(update_fields=["input_digest"])

    def obstacles(self) -> list[str]:
        return ["The profile or the library has changed. Test it again."] * self.is_stale


def _check_precision(excess: float) -> Check:
    """The test takes a sample to be measured as well as the library's profiles were."""
    message = f"The profile's uncertainty is up to {excess:.2g} times the scatter within an origin."
    if excess <= 1:
        return Check("precision", "pass", message, excess, 1.0)
    message += " Noise alone may set it apart, or move it to another origin. Take more scans."
    return Check("precision", "warn", message, excess, 1.0)
