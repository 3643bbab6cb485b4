"""Sent with `record` and `actor` inside the transaction, which an error in a receiver undoes."""

from django.dispatch import Signal

approved = Signal()
withdrawn = Signal()
