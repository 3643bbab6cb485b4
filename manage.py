#!/usr/bin/env python
"""Django's own commands, on the embedded database or on the one that DATABASE_URL names."""

import sys

from django.core.management import execute_from_command_line

from qlims.errors import InputError
from qlims.site.runtime import laboratory

if __name__ == "__main__":
    try:
        with laboratory(migrate=False):
            execute_from_command_line()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
