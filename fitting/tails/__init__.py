"""Tools for the tail alone: threshold diagnostics and overbounds."""
