"""Lots of internal standards, stock solutions and stability."""
