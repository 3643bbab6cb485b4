"""Control charts for check samples and instruments."""
