"""Samples, their preparations, and gravimetric mixtures."""
