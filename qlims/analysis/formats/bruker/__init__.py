"""Bruker folders, from XWIN-NMR to TopSpin 4."""

from qlims.analysis.formats.bruker.experiment import read

__all__ = ["read"]
