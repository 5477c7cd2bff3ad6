"""Distributions: a shape, placed and scaled, is a component; components combine in a mixture."""
