"""Sealed reports and archives."""
