"""T1 from a recovery series, and its way into compounds and methods."""
