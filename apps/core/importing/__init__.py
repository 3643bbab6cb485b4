"""Records from a table: CSV, xlsx or pasted cells, each row through the record's own form.

A form may say more about its import:

- `import_names`: further headings for a field, as {"reading": ("mass", "weight")}.
- `import_required`: fields that a table must give although the form has a default.
- `import_key`: fields that identify a record, so that one typed in earlier is not added again.

A resource whose table is not shaped like its form for new records names an `import_form`.
"""

from apps.core.importing.views import routes

__all__ = ["routes"]
