"""`report.html`: one file that shows what Python computed, and needs no network."""
