"""JCAMP-DX files: FIDs and spectra, in one or two dimensions and in every compression."""

from qlims.analysis.formats.jcamp.document import read

__all__ = ["read"]
