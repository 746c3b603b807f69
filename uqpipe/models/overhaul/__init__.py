"""`test_and_overhaul`: its cost, its faster search and its words."""
