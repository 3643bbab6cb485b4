"""Plots of analysis results, described as blocks."""
