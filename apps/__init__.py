"""The Django apps, which follow the work of the laboratory."""
