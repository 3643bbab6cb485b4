"""Results with their uncertainty budgets."""
