"""What the contour page's button does."""

from collections.abc import Sequence

from apps.compounds.models import Compound
from apps.core.access import Actor
from apps.core.context import writing
from apps.core.services import change_record, create_record, lock
from apps.methods.models import Method, MethodSignal
from apps.reactions.contours.forms import HALF_WIDTH_PPM
from apps.reactions.contours.reading import Mark
from apps.reactions.hsqc.kind import Hsqc
from apps.spectra.models import Dataset
from apps.spectra.services import evaluate


def save_marks(
    actor: Actor,
    dataset: Dataset,
    peaks: Sequence[Mark],
    standard: Compound,
    measurand: str,
    name: str = "",
    method: Method | None = None,
) -> Method:
    """Make a draft method of the marks, or put them into the draft `method`, and apply it."""
    reason = f"Marked on {dataset.number}"
    with writing(actor, reason):
        method = lock(method) if method else Method(kind=Hsqc.slug, solvent=dataset.solvent)
        method.name = name or method.name or f"HSQC against {standard.name}"[:200]
        method.standard, method.measurand = standard, measurand
        signals = [_signal(mark, method.processing.get("shift_ppm", 0.0)) for mark in peaks]
        if method.pk:
            change_record(actor, method, reason, signals=signals)
        else:
            create_record(actor, method, signals=signals)
        evaluate(actor, dataset, method)
    return method


def _signal(mark: Mark, shift_ppm: float) -> MethodSignal:
    middle, half = mark["h_ppm"] + shift_ppm, mark["half_width_ppm"] or HALF_WIDTH_PPM
    return MethodSignal(
        compound=mark["compound"],
        name=mark["name"],
        from_ppm=round(middle - half, 6),
        to_ppm=round(middle + half, 6),
        indirect_ppm=mark["c_ppm"],
        nuclei=mark["carbons"],
    )
