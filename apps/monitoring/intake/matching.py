"""Which run or preparation a data set belongs to, going by its path and title.

A wrong match is worse than none, so any doubt is refused, with what would settle it.
"""

import re
from collections.abc import Mapping
from typing import TypeVar

from apps.core.errors import Refusal
from apps.core.models import Record
from apps.core.numbers import find_record
from apps.methods.models import Method
from apps.monitoring.models.runs import SHORTEST_MATCH, Run
from apps.reviews.models import RETIRED, State
from apps.samples.models import Preparation, Sample, Status

R = TypeVar("R", bound=Record)

# An experiment number must not pass for a sample's name.
SHORTEST_SAMPLE_NAME = 4
_NUMBER = re.compile(r"(?<![^\W_])(RUN|P|S|MET)[-_]([0-9]{4,12})(?![^\W_])", re.IGNORECASE)
_OPEN = (State.DRAFT, State.RETURNED)


def destination(texts: list[str], nucleus: str | None) -> Run | Preparation:
    """A record's number decides, and else the name of a running run or of an open sample."""
    named: Run | Preparation | Sample | None = (
        _numbered(texts, Run, nucleus) or _numbered(texts, Preparation) or _numbered(texts, Sample)
    )
    named = named or _named(texts, nucleus)
    return _preparation_of(named) if isinstance(named, Sample) else named


def _numbered(texts: list[str], model: type[R], nucleus: str | None = None) -> R | None:
    numbers = {
        model.number_of(int(key))
        for prefix, key in _NUMBER.findall("\n".join(texts))
        if prefix.upper() == model.prefix
    }
    found = []
    for number in sorted(numbers):
        if not isinstance(record := find_record(number), model):
            raise Refusal(f"It names {number}, but there is no such record.")
        found.append(record)
    if len(found) > 1 and nucleus:
        found = [one for one in found if isinstance(one, Run) and one.method.nucleus == nucleus]
    if numbers and len(found) != 1:
        raise Refusal(f"It names {' and '.join(sorted(numbers))}, and can belong to only one.")
    return found[0] if found else None


def _words(text: str) -> str:
    """In lower case, with a space for whatever is no letter or digit, and one at each end."""
    return " " + " ".join(re.findall(r"[^\W_]+", text.casefold())) + " "


def _found_in(texts: list[str], names: Mapping[int, str], shortest: int) -> dict[int, str]:
    """The names that the texts hold as whole words, but not just as part of a longer name."""
    whole = "|".join(map(_words, texts))
    found = {key: words for key, name in names.items() if (words := _words(name)) in whole}
    return {
        key: words
        for key, words in found.items()
        if len(words.strip()) >= shortest and not _is_within(words, found)
    }


def _is_within(words: str, others: Mapping[int, str]) -> bool:
    return any(words != other and words in other for other in others.values())


def _named(texts: list[str], nucleus: str | None) -> Run | Sample:
    running = Run.objects.filter(state__in=_OPEN, finished_at=None).select_related("method")
    by_key = {run.pk: run for run in running}
    runs = _found_in(
        texts, {pk: one.match or one.name for pk, one in by_key.items()}, SHORTEST_MATCH
    )
    at_hand = Sample.objects.exclude(status__in=(Status.COMPLETED, Status.DISPOSED))
    samples = _found_in(texts, dict(at_hand.values_list("pk", "name")), SHORTEST_SAMPLE_NAME)
    named = [by_key[key] for key, words in runs.items() if not _is_within(words, samples)]
    # Runs of one name can share a folder in which nuclei alternate.
    found: list[Run | Sample] = [run for run in named if run.method.nucleus == nucleus]
    found = found or [*named] or [*Sample.objects.filter(pk__in=samples).order_by("pk")[:5]]
    if len(found) > 1:
        raise Refusal(f"It fits {' and '.join(map(str, found))}. Put one's number in the title.")
    if not found:
        raise Refusal("Neither its path nor its title names a running run or an open sample.")
    return found[0]


def _preparation_of(sample: Sample) -> Preparation:
    found = list(sample.preparations.all()[:2])
    if not found:
        raise Refusal(f"It is of {sample}, which has no preparation yet.")
    if len(found) > 1:
        raise Refusal(
            f"It is of {sample}, which has several preparations. Put one's number in the title."
        )
    return found[0]


def method_for(preparation: Preparation, texts: list[str], nucleus: str | None) -> Method:
    """The one that is named, or the sample's own, or the only approved one that fits."""
    if named := _numbered(texts, Method):
        return named
    sample = preparation.sample
    usable = Method.objects.exclude(state__in=RETIRED).distinct()
    usable = usable.filter(nucleus=nucleus) if nucleus else usable
    fitting = usable.filter(
        state=State.APPROVED, signals__compound=sample.compound_id, standard=preparation.standard
    )
    earlier = sample.measurements.exclude(state=State.DISCARDED)
    found = list(usable.filter(measurements__in=earlier)[:2] or fitting[:2])
    if len(found) != 1:
        amount = "several methods fit" if found else "no approved method fits"
        raise Refusal(f"It is of {preparation}, but {amount}. Put one's number in the title.")
    return found[0]
