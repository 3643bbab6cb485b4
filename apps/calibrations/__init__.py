"""Fits on known preparations."""
