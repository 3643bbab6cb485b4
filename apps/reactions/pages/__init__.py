"""What reactions and screening series show, on their pages and in their reports."""
