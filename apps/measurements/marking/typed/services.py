from collections import Counter
from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet

from apps.core.access import Actor
from apps.core.context import writing
from apps.core.services import create_record, lock
from apps.measurements.models import Measurement
from apps.measurements.services import measure
from apps.methods.models import Method
from apps.reviews.models import RETIRED
from apps.samples.models import Preparation
from apps.spectra.models import Evaluation
from apps.spectra.services import refresh
from qlims.analysis.formats.tables import heading_key
from qlims.errors import InputError

_LARGEST = 1e30


def usable_methods() -> QuerySet[Method]:
    """Those that need nothing from a spectrum but its areas."""
    current = Method.objects.exclude(state__in=RETIRED)
    return current.filter(kind="internal-standard")


def signal_names(method: Method) -> list[list[str]]:
    """What each signal may be called: its full label, then any shorter name that is its alone."""
    names = [[one.label, one.name, one.compound.name] for one in method.parts("signals")]
    uses = Counter(key for own in names for key in set(map(heading_key, own)))
    if shared := [own[0] for own in names if uses[heading_key(own[0])] > 1]:
        raise InputError(
            f"Two signals of {method} are called {shared[0]}. Give each its own label."
        )
    return [
        [name for name in own if heading_key(name) and uses[heading_key(name)] == 1]
        for own in names
    ]


def area_with_u(area: float, u: float | None, u_percent: float | None) -> list[float]:
    if u is None and u_percent is None:
        raise InputError("Give the area's uncertainty, or a relative one for all areas.")
    u = area * (u_percent or 0) / 100 if u is None else u
    if not (1 / _LARGEST < area < _LARGEST and 0 < u < _LARGEST):
        raise InputError("An area and its uncertainty must be ordinary numbers above zero.")
    return [area, u]


def typed_evaluation(
    actor: Actor, preparation: Preparation, method: Method, areas: list[list[float]]
) -> tuple[Evaluation, bool]:
    """The evaluation of these areas, and whether it is new: a copy is no replicate."""
    lock(preparation.sample)
    for earlier in preparation.evaluations.filter(method=method, dataset=None):
        if [area for area, _ in earlier.typed_areas] != [area for area, _ in areas]:
            continue
        if earlier.typed_areas != areas:
            raise InputError(f"{earlier.number} holds these areas, with other uncertainties.")
        return refresh(actor, earlier), False
    evaluation = Evaluation(method=method, preparation=preparation, typed_areas=areas)
    return create_record(actor, evaluation), True


def enter_areas(
    actor: Actor,
    preparation: Preparation,
    method: Method,
    areas: Sequence[dict[str, Any]],
    u_percent: float | None = None,
    theoretical_amount: Any = None,
) -> Measurement:
    """Add one spectrum's areas, a row for each of the method's signals, to the sample's result."""
    names = signal_names(method)
    places = {heading_key(name): index for index, own in enumerate(names) for name in own}
    given = {places.get(heading_key(row["signal"])): row for row in areas}
    if len(areas) != len(names) or set(given) != set(range(len(names))):
        labels = "; ".join(own[0] for own in names)
        raise InputError(f"Give one row for each signal of {method}: {labels}.")
    rows = [given[index] for index in range(len(names))]
    pairs = [area_with_u(row["area"], row["u"], u_percent) for row in rows]
    fields = {"theoretical_amount": theoretical_amount} if theoretical_amount else {}
    with writing(actor):
        evaluation, is_new = typed_evaluation(actor, preparation, method, pairs)
        holder = Measurement.objects.filter(replicates__evaluation=evaluation).order_by("pk").last()
        return holder if holder and not is_new else measure(actor, [evaluation], **fields)
