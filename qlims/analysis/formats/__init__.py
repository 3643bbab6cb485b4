"""Files to values: one reader for each vendor, all of which return an Acquisition."""

from qlims.analysis.formats.discovery import DataSet, find, find_in, read

__all__ = ["DataSet", "find", "find_in", "read"]
