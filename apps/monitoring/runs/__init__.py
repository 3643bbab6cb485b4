"""Evaluating, keeping and showing the scans of a run."""
