"""Computes reactions again from their raw files and records. Nothing is written."""

from collections.abc import Iterator

from apps.measurements.replay import TOLERANCE_IN_U, Replay
from apps.reactions.calculation import algorithm_of, calculate
from apps.reactions.models import Reaction
from apps.spectra.raw import read_files
from qlims.errors import InputError


def replay_reactions() -> Iterator[Replay]:
    """Every reaction with yields, but drafts whose inputs were edited since."""
    measured = Reaction.objects.filter(outcomes__quantity="balance").order_by("pk")
    return (replay(one) for one in measured.iterator(chunk_size=200) if not one.is_stale)


def replay(reaction: Reaction) -> Replay:
    copy = Reaction.objects.get(pk=reaction.pk)
    stored = {one.label: one for one in copy.parts("outcomes")}
    try:
        for evaluation in copy.evaluations:
            data = evaluation.dataset
            evaluation.measure(read_files(data.name, data.manifest) if data else None)
        fresh = {one.label: one for one in calculate(copy)}
    except InputError as error:
        return Replay(copy.number, "different", f"It cannot be computed again: {error}")
    changes = [
        f"{label} was {old} and is now {fresh.get(label, 'not given')}"
        for label, old in stored.items()
        if (new := fresh.get(label)) is None
        or max(abs(new.value - old.value), abs(new.u - old.u)) > TOLERANCE_IN_U * old.u
    ]
    if not changes:
        return Replay(copy.number, "identical", "Its data and records give the same yields.", 0)
    message, current = "; ".join(changes), algorithm_of(copy)
    if copy.algorithm == current:
        return Replay(copy.number, "different", f"{message}. The algorithm is the same.")
    cause = f"The algorithm has changed from {copy.algorithm} to {current}."
    return Replay(copy.number, "algorithm-changed", f"{message}. {cause}")
