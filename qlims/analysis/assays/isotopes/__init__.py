"""Position-specific isotope ratios of 13C, 2H and 15N."""
