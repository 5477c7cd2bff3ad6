"""From tables of deviations to a sample."""
