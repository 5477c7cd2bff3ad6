"""Deviation tables of any size: reading them in pieces, and the summaries that are kept of them."""
