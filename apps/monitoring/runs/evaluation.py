"""From raw files to a scan's values, by the same equations as a result, but with no records."""

import hashlib
from dataclasses import asdict
from datetime import timedelta
from functools import partial

from apps.core.errors import Refusal
from apps.equipment.models import Equipment
from apps.measurements.models import Measurement, Replicate
from apps.methods.models import SIGNAL_FIELDS
from apps.monitoring.models.runs import Run, Scan, label_of
from apps.samples.models import Preparation, Sample
from apps.spectra.models import Area, Dataset, Evaluation
from qlims.analysis.acquisition import Acquisition
from qlims.analysis.checks import Check
from qlims.analysis.metrology.budget import propagate
from qlims.analysis.signals.scans import scans_of
from qlims.errors import InputError

# The key of a stand-in that is never saved. No record has it, so queries about it find nothing.
_UNSAVED = 0


def identity_of(acquisition: Acquisition, timed: bool = True) -> str:
    """The same for the same recording, however it was named, packed or processed since."""
    fid, stored = acquisition.fid, acquisition.stored
    points = fid if fid is not None or stored is None else stored.real
    assert points is not None
    at = acquisition.conditions.acquired_at if timed else None
    return hashlib.sha256(f"{at}".encode() + points.tobytes()).hexdigest()


class Evaluator:
    """Applies a run's method, calibration and preparation to scan after scan."""

    def __init__(self, run: Run) -> None:
        self.run, self.kind = run, run.method.behaviour
        self.recipe, self.targets = run.method.parts("signals"), run.targets
        self.preparation = run.preparation or Preparation(
            pk=_UNSAVED, sample=Sample(pk=_UNSAVED, name=run.name)
        )

    def open(
        self, name: str, manifest: dict[str, str], spectrometer: Equipment | None = None
    ) -> tuple[Dataset, list[tuple[float, Acquisition]]]:
        """The stored files as a data set, with its scans. Refuses data that the run cannot take."""
        run = self.run
        if spectrometer and run.spectrometer and spectrometer != run.spectrometer:
            raise Refusal(f"{name} is from {spectrometer}, but {run} is on {run.spectrometer}.")
        data = Dataset(
            pk=_UNSAVED, name=name, manifest=manifest, spectrometer=spectrometer or run.spectrometer
        )
        data.describe_from_files()
        self._evaluation(data).validate()
        return data, scans_of(data.acquisition, run.interval.to("s") if run.interval else None)

    def require_scope(self, data: Dataset) -> None:
        calibration = self.run.calibration
        if calibration and (refusal := calibration.refusal(self._evaluation(data))):
            raise Refusal(refusal)

    def _evaluation(self, data: Dataset) -> Evaluation:
        evaluation = Evaluation(
            pk=_UNSAVED, method=self.run.method, dataset=data, preparation=self.preparation
        )
        evaluation.signals = [
            Area(**{name: getattr(signal, name) for name in SIGNAL_FIELDS})
            for signal in self.recipe
        ]
        return evaluation

    def fill(self, scan: Scan, data: Dataset, acquisition: Acquisition) -> Scan:
        """Give the scan its values and checks; or, if it gives no value, the reason."""
        evaluation, data.acquired_at = self._evaluation(data), scan.at
        try:
            evaluation.measure(acquisition)
            scan.results = self._results(evaluation)
            checks = [*evaluation.checks(), *self.preparation.checks(scan.at)]
        except InputError as error:
            scan.results, checks = {}, [Check("no-value", "fail", f"It gave no value: {error}")]
        checks += [
            Check("calibration-range", "warn", f"{label} is not quantified: {qualifier}.")
            for label, (*_, qualifier) in scan.results.items()
            if qualifier
        ]
        doubts = [check for check in checks if check.status != "pass"]
        scan.findings = [asdict(check) for check in doubts]
        scan.flags = " ".join(sorted({f"{check.code}:{check.status}" for check in doubts}))
        scan.algorithm = self.kind.algorithm
        return scan

    def _results(self, evaluation: Evaluation) -> dict[str, list[float | str]]:
        measurement = Measurement(
            pk=_UNSAVED,
            sample=self.preparation.sample,
            method=self.run.method,
            calibration=self.run.calibration,
            theoretical_amount=self.run.theoretical_amount,
        )
        measurement.rows = [Replicate(evaluation=evaluation)]
        results: dict[str, list[float | str]] = {}
        for target in self.targets:
            found = propagate(partial(self.kind.model, measurement, evaluation, target))
            qualifier = self.kind.qualifier(measurement, target, found)
            results[label_of(target)] = [found.value, found.u, found.U, qualifier]
        return results

    def again(self, stored: Scan) -> Scan:
        """An unsaved copy of the scan, with its values computed afresh from its files."""
        data, rows = self.open(stored.name, stored.manifest)
        offset_s, acquisition = rows[stored.row]
        scan = stored.copy()
        if data.acquired_at:
            scan.at = data.acquired_at + timedelta(seconds=offset_s)
        data.acquired_at = scan.at
        self.require_scope(data)
        return self.fill(scan, data, acquisition)
