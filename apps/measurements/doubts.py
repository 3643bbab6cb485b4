"""News that changes no content of a result's records, and yet undermines it."""

from apps.core.models import Record
from apps.equipment.lapses import lapses
from apps.measurements.models import Measurement
from apps.spectra.models import Evaluation
from qlims.blocks import Text


def misplaced(measurement: Measurement) -> list[str]:
    """Each spectrum that counts, but has since been given to another preparation.

    An amendment moves spectra within their sample, which leaves the approved result as it was.
    """
    counted = Evaluation.objects.filter(
        replicates__measurement=measurement, replicates__exclusion="", dataset__isnull=False
    )
    found = []
    for one in counted.select_related("preparation", "dataset__preparation").order_by("pk"):
        assert one.dataset
        now, then = one.dataset.preparation, one.prepared
        if now != then and not (measurement.frozen and now and now.sample_id == then.sample_id):
            found.append(
                f"{one.dataset.number} counts as a spectrum of {then.number}, "
                f"but now belongs to {now.number if now else 'no preparation'}."
            )
    return found


def doubts(record: Record) -> list[str]:
    """What holds the approval of a result that is not yet approved, each with what to do."""
    if not isinstance(record, Measurement) or record.frozen:
        return []
    found = [f"{text} Exclude it, or apply the method to it again." for text in misplaced(record)]
    if calibration := record.calibration:
        refusals = filter(None, map(calibration.refusal, record.evaluations))
        if refusal := next(refusals, None):
            found.append(f"{refusal} Edit the result to choose another calibration.")
        if set(lapses(calibration)) - set(record.checks()):
            found.append(
                f"A certificate beneath {calibration.number} is void. "
                "Recalculate; if this stays, choose another calibration."
            )
    return found


def notices(record: Record) -> list[Text]:
    if not isinstance(record, Measurement):
        return []
    return [Text(text, "bad") for text in (misplaced if record.frozen else doubts)(record)]
