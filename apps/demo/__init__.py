"""A worked example laboratory, on simulated data."""
