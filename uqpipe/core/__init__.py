"""What every other package shares: arrays, digits, units, quantities and limits on size."""
