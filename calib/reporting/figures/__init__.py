"""One figure a file. Each has `draw`, which makes it, and `caption`, which says what is on it."""
