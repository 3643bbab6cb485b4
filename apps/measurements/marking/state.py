"""Where a data set stands: still being marked, or under a method that is in place."""

from django.db.models import QuerySet

from apps.measurements.models import Measurement
from apps.methods.models import Method
from apps.reviews.models import State
from apps.spectra.models import Dataset, Evaluation

OPEN = (State.DRAFT, State.RETURNED)


def marked_method(dataset: Dataset) -> Method | None:
    """The unapproved method that marks on this sample made, unless other work has taken it up."""
    if dataset.preparation is None:
        return None
    sample = dataset.preparation.sample_id
    made = Method.objects.filter(
        state__in=(*OPEN, State.SUBMITTED),
        kind="internal-standard",
        nucleus=dataset.nucleus or "1H",
        evaluations__marked=True,
        evaluations__preparation__sample=sample,
    )
    method = made.order_by("pk").last()
    if method is None:
        return None
    own = method.evaluations.filter(preparation__sample=sample, dataset__isnull=False)
    return method if own.count() == method.evaluations.count() else None


def results_with(dataset: Dataset, method: Method) -> QuerySet[Measurement]:
    return method.measurements.filter(replicates__evaluation__dataset=dataset).order_by("pk")


def current_evaluation(dataset: Dataset, method: Method | None = None) -> Evaluation | None:
    """The one in the newest result, or else the newest."""
    evaluations = dataset.evaluations.filter(method=method) if method else dataset.evaluations.all()
    used = evaluations.filter(replicates__isnull=False).order_by("replicates__measurement")
    return used.last() or evaluations.order_by("pk").last()


def adjustment_refusal(evaluation: Evaluation) -> str | None:
    if evaluation.dataset is None or not evaluation.dataset.is_1d:
        return f"{evaluation.number} is not of a 1D spectrum, so it has no regions to adjust."
    result = results_with(evaluation.dataset, evaluation.method).last()
    return result.edit_refusal() if result else None
