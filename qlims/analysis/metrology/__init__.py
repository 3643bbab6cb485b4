"""Uncertainty, statistics and reference data."""
