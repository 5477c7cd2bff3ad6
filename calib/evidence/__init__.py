"""Bounding a result, and giving it its one verdict."""
