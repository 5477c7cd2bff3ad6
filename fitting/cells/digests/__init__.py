"""Samples of any size, in bounded memory: digests that add up, and the cells and bounds made from them."""
