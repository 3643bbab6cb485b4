"""The error that users read."""


class InputError(ValueError):
    """Bad input. The message names the file or value, the cause and what to do."""
