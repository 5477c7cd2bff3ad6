"""Units, messages, warnings, files and workers. It knows nothing of deviations."""
