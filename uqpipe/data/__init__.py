"""Failure data: users' tables, in five layouts, reduced to one kind of row."""
