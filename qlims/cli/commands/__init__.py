"""One module for each command, named after it and holding a click command called `command`.

`qlims --help` imports them all, so each imports numpy, Django and the like inside its function.
"""
