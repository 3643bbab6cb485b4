"""A simulated benchtop that writes its scans into a folder."""

from dataclasses import replace
from datetime import UTC, datetime

from qlims.analysis.simulation.odnp import WATER, scan
from qlims.analysis.simulation.writers import write_spinsolve


def recording(seed, x=0.4, title="Simulated"):
    y = WATER.apparent(x)
    made = scan(WATER.lines, [y, 1 - y], seed, title=title)
    return replace(made, conditions=replace(made.conditions, acquired_at=datetime.now(UTC)))


def write_scan(folder, seed, x=0.4, title="Simulated"):
    return write_spinsolve(recording(seed, x, title), folder)
