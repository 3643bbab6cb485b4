"""Whether data that can be read are also all there."""

from qlims.analysis.acquisition import Acquisition

_LAST_POINTS = 16


def unfinished(acquisition: Acquisition) -> str | None:
    """What shows that the spectrometer had not finished writing, if anything does."""
    for note in acquisition.notes:
        if note.startswith("The run ended after"):
            return note
    fid = acquisition.fid
    # Some programs give a file its full size first, and then fill it.
    if fid is not None and acquisition.indirect is None and not fid.flat[-_LAST_POINTS:].any():
        return "The FID ends in zeros, as a file does that was not written to its end."
    return None
