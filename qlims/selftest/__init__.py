"""Known-answer cases that qualify an installation, and the sealed record of them."""
