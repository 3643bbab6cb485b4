"""Areas by line fitting, for overlapping signals and for isotope ratios."""

from qlims.analysis.signals.fitting.regions import fit_regions

__all__ = ["fit_regions"]
