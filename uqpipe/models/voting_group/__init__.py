"""`voting_group`: its cost and its words."""
