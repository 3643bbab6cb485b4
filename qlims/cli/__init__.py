"""The qlims command."""
