"""From marks on a spectrum, or areas typed by hand, to a result."""
