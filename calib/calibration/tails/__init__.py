"""Tools for the tail of a sample or a model: threshold diagnostics and overbounds."""
