"""Overhauser DNP in flow, and monitoring runs."""
