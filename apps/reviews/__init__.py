"""The one review workflow, with its electronic signatures."""
