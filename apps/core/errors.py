"""Refusals by a rule of the laboratory."""

from qlims.errors import InputError


class Refusal(InputError):
    """The request is well formed, but a rule or the state of a record forbids it."""
