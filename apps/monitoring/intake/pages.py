"""What a data set in the inbox shows."""

from apps.core import display
from apps.core.numbers import find_record
from apps.monitoring.models import Arrival
from qlims.blocks import Badge, Section, Table, Text

LISTED_FILES = 50


def status_badge(arrival: Arrival) -> Badge:
    return Badge(arrival.get_status_display(), "warning" if arrival.is_waiting else "plain")


def arrival_sections(arrival: Arrival) -> list[Section]:
    facts = display.facts(
        arrival,
        *("path", "stated_title", "spectrometer", "written_at"),
        ("Placed in", find_record(arrival.placed_in)),
    )
    rows = [
        [display.file_link(f"{stored}/{name.replace('/', '_')}")]
        for name, stored in sorted(arrival.manifest.items())[:LISTED_FILES]
    ]
    reason = Text(arrival.reason, "warning" if arrival.is_waiting else "plain")
    kept = Table(["File"], rows) if rows else Text("None: they are still in the watched folder.")
    return [Section("Why it was not placed", [reason, facts]), Section("Stored files", [kept])]
