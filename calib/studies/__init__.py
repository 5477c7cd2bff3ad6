"""A safety study: one file in, one folder of results out."""
