"""Maximum likelihood on cells, through lmfit, with or without limits."""
