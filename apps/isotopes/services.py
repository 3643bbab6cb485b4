"""Methods from site maps, and the profiles of a library."""

from collections.abc import Collection, Sequence
from typing import Any

from apps.compounds.models import Compound
from apps.core.access import Actor
from apps.core.context import writing
from apps.core.errors import Refusal
from apps.core.services import change_record, create_record, lock, lock_open
from apps.isotopes import recipe
from apps.isotopes.models import Attribution, Entry, Library, SiteMap
from apps.isotopes.tables import read_entries
from apps.measurements.models import Measurement
from apps.methods.models import Method, MethodSignal
from apps.reviews.models import State
from qlims.errors import InputError

HALF_WIDTHS_PPM = {"13C": 0.5, "15N": 0.5, "2H": 0.2}


def make_method(
    actor: Actor,
    site_map: SiteMap,
    name: str,
    *,
    kind: str = recipe.SINGLE_PULSE,
    measurand: str = recipe.DELTA.slug,
    sites: Collection[str] = (),
    standard: Compound | None = None,
    standard_ppm: float | None = None,
    standard_nuclei: float | None = None,
    t1_s: float | None = None,
    **fields: Any,
) -> Method:
    """A draft method for the named sites, or for all. Close neighbours' regions meet half way."""
    lines = [
        (site_map.compound, site.name, site.shift_ppm, float(site.nuclei))
        for site in site_map.by_name.values()
    ]
    if standard:
        if standard_ppm is None or standard_nuclei is None:
            raise InputError("Give the shift and the nuclei of the reference's signal.")
        lines.append((standard, "", standard_ppm, standard_nuclei))
    half, shifts = HALF_WIDTHS_PPM[site_map.nucleus], [line[2] for line in lines]
    signals = [
        MethodSignal(
            compound=compound,
            name=label,
            from_ppm=round(max([ppm - half, *((ppm + s) / 2 for s in shifts if s < ppm)]), 4),
            to_ppm=round(min([ppm + half, *((ppm + s) / 2 for s in shifts if s > ppm)]), 4),
            nuclei=nuclei,
            t1_s=t1_s,
        )
        for compound, label, ppm, nuclei in lines
        if not sites or label in sites or compound == standard
    ]
    method = Method(
        name=name,
        kind=kind,
        measurand=measurand,
        nucleus=site_map.nucleus,
        solvent=site_map.solvent,
        standard=standard,
        processing={"mode": "fit"},
        **fields,
    )
    return create_record(actor, method, signals=signals)


def add_result(actor: Actor, library: Library, measurement: Measurement, origin: str) -> Library:
    """Add an approved profile of a sample whose origin is known."""
    if measurement.state != State.APPROVED:
        raise Refusal(f"{measurement.number} must be approved before a library can hold it.")
    with writing(actor):
        library = lock_open(library)
        values = [[name, one.value] for name, one in library.comparable(measurement).sites.items()]
        label = measurement.sample.name
        entry = Entry(origin=origin, label=label, measurement=measurement, values=values)
        return _add(actor, library, [entry], f"With {measurement.number}")


def add_table(
    actor: Actor, library: Library, content: bytes | str, name: str, simulated: bool = False
) -> Library:
    """Add every row of a table, or none. One `simulated` profile marks the library for good."""
    with writing(actor):
        library = lock_open(library)
        library.simulated = library.simulated or simulated
        return _add(actor, library, read_entries(library, content, name), f"With {name}"[:500])


def remove_entries(
    actor: Actor, library: Library, entries: Collection[int], reason: str
) -> Library:
    with writing(actor):
        library = lock_open(library)
        kept = [entry for entry in library.rows if entry.pk not in entries]
        return change_record(actor, library, reason, entries=kept)


def _add(actor: Actor, library: Library, entries: Sequence[Entry], reason: str) -> Library:
    spellings: dict[str, str] = {}
    rows = [*library.rows, *entries]
    for entry in rows:
        entry.origin = spellings.setdefault(entry.origin.casefold(), entry.origin)
    return change_record(actor, library, reason, entries=rows)


def attribute(actor: Actor, measurement: Measurement, library: Library) -> Attribution:
    """Test which of the library's origins the profile matches, if any."""
    return create_record(actor, Attribution(measurement=measurement, library=library))


def attribute_again(actor: Actor, test: Attribution) -> Attribution:
    with writing(actor):
        return change_record(actor, lock(test), "Tested again on its records")
