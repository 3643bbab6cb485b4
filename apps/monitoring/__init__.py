"""Overhauser DNP in flow, monitoring runs, and what the folder watcher brings in."""
