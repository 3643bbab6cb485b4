"""Quantitative HSQC: its kind of method, and its calibration by response factors."""
