"""Keeping runs: their folders, their provenance and their history."""
