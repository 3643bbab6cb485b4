"""Areas that were integrated in other software: typed into a form, or imported from a table."""
