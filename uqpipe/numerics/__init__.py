"""Integrals, sums, minima and roots, for many draws at once. No element affects another."""
