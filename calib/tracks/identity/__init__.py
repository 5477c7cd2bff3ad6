"""Which flight each report is from. The track has the last word, and not the label."""
