"""Watches a spectrometer's folder, and hands on each finished data set once. No Django."""
