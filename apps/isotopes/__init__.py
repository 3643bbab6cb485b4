"""Position-specific isotope ratios."""
