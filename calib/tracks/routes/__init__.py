"""Route files. Each format has a test of content and a reader that returns routes."""
