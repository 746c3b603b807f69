"""A plant: its tags' decisions, the draws that they share, and their totals."""
