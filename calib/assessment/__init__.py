"""Judging an airspace: compliance, height keeping, and change between surveys."""
