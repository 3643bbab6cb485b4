"""The measurement equations."""
