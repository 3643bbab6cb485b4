"""A simulated spectrometer. It writes real vendors' folders, which pass through the readers."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from django.utils import timezone

from apps.spectra.uploads import Upload, take_in
from qlims.analysis.acquisition import Acquisition
from qlims.analysis.simulation.writers import write_bruker

Writer = Callable[[Acquisition, Path], object]


def upload_of(acquisition: Acquisition, name: str, write: Writer = write_bruker) -> Upload:
    """The acquisition as if it had been recorded just now, and its folder uploaded."""
    conditions = acquisition.conditions
    now = replace(conditions, acquired_at=conditions.acquired_at or timezone.now())
    with tempfile.TemporaryDirectory() as scratch:
        write(replace(acquisition, conditions=now), Path(scratch) / name)
        files = (path for path in sorted(Path(scratch).rglob("*")) if path.is_file())
        return take_in({path.relative_to(scratch).as_posix(): path.read_bytes() for path in files})[
            0
        ]
