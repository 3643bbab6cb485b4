"""From the rows of a 2D experiment to a phased plane."""
