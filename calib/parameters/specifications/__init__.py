"""Navigation specifications, as limits on a distribution."""
