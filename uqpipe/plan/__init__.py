"""The dated plan: each tag's jobs on its own chances, within budgets and capacities."""
