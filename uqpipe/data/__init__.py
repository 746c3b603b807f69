"""Failure data: users' tables, kept as each unit's history and reduced to one kind of row."""
