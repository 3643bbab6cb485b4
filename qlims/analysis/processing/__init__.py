"""From FID to spectrum."""
