"""From spectrum to numbers."""
