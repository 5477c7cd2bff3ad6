"""Checking deviations, or a model of them, against a specification."""
