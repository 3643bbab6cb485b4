"""Varian and Agilent folders, with their fid and procpar."""

from qlims.analysis.formats.varian.experiment import read

__all__ = ["read"]
