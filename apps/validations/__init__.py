"""Validation protocols and studies."""
