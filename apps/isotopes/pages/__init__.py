"""What isotope records show, on their pages and in reports."""
