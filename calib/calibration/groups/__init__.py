"""A sample split by runway, type, operator or month."""
