"""The global search over a model's policies, for many draws at once."""
