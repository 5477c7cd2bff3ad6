"""Simulated data, for trials and demonstrations."""
