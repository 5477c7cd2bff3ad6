"""Confidence bounds that assume no family, with whole clusters of points as the independent clusters."""
