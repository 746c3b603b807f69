"""Results as JSON. Every key that `docs/results.md` describes is written here, and only here."""
