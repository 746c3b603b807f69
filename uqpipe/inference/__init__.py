"""Learning a lifetime from observations: the likelihood, its maximum and the posterior."""
