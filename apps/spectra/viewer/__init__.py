"""The spectrum page: what it is sent, and what it asks while a person works on it."""
