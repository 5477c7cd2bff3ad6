"""Confidence bounds that assume no family, with whole groups of points as the independent units."""
