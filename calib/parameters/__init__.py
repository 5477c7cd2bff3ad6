"""The parameter file, and the other ways to name a model."""
