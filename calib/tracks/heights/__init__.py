"""The level that each point should be at, and its deviation from that."""
