"""Whether data that can be read are also all there."""

import numpy as np

from qlims.analysis.acquisition import Acquisition

# Whole numbers near the noise are zero by chance, but not so many in a row.
_BY_CHANCE = 16
# Some spectrometers leave a few per cent of a finished FID at zero.
_PADDING = 0.05


def closing_zeros(acquisition: Acquisition) -> int:
    """How many last points are zero, as in a file that was sized before it was filled."""
    fid = acquisition.fid
    if fid is None or acquisition.indirect or fid.flat[-_BY_CHANCE:].any():
        return 0
    return fid.size - 1 - int(np.flatnonzero(fid).max(initial=-1))


def unfinished(acquisition: Acquisition) -> str | None:
    """What shows that the spectrometer had not finished writing, if anything does."""
    for note in acquisition.notes:
        if note.startswith("The run ended after"):
            return note
    if (zeros := closing_zeros(acquisition)) and zeros > _PADDING * acquisition.shape[-1]:
        return f"Its last {zeros:,} points are zero, as in a file that was not written to its end."
    return None
