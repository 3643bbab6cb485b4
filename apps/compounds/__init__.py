"""Compounds, their formulae and their signals."""
