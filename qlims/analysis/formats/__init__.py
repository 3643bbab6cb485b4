"""One reader for each vendor; all return an Acquisition."""
