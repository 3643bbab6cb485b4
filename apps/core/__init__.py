"""What all records share: base models, forms, pages and API."""
