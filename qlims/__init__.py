"""qLIMS: a laboratory information system for quantitative NMR."""

__version__ = "0.1.0"
