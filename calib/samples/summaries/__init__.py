"""Deviation tables of any size: reading them in chunks, and the summaries that are kept of them."""
