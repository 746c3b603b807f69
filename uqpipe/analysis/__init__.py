"""From optima to answers: the design, bounds, sensitivity, and what to warn about."""
